"""Fits, and the analyses made of many fits."""
