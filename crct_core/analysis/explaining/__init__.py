"""A result in words: its summary, its assumptions, its warnings, and why its rows differ."""
