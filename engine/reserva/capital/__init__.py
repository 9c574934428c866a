"""Solvency capital."""
