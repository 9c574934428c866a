"""Fitting rate models to option prices and to history."""
