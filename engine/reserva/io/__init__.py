"""Readers of the files that publishers ship and users save."""
