"""Yield curves and their regulatory shocks."""
