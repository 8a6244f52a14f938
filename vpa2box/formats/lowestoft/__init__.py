"""Lowestoft (ICES) sets: one file for each quantity, and no model settings."""
