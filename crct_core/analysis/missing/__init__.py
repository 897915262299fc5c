"""Who has no outcome, and what their outcomes could do to the result."""
