"""Collie's experiments on CAL."""
