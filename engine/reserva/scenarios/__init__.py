"""Risk-neutral scenarios: random numbers, assets, scenario sets and their validation."""
