"""From cells as people fill them to checked values, remembering where each came from."""
