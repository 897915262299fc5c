"""Power, sample size and cost at the design stage."""
