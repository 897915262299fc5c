"""Repeated sampling from a population whose potential outcomes are known."""
