"""PLACEHOLDER."""

JOBS = ()
