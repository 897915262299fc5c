"""Measurements of speed and coverage. Not part of the installed package."""
