"""A trial's plan: its file, its lock, and running it."""
