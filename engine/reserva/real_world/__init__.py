"""Real-world rate scenarios, and the percentile criteria that they must meet."""
