"""Worksheet functions are declared once; every host and the manual are generated from that."""
