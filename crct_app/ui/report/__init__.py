"""The Report page, and the plan that the other pages add to."""
