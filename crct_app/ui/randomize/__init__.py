"""The Randomize page."""
