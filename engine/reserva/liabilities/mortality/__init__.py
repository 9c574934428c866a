"""Mortality: laws, tables and publishers' files."""
