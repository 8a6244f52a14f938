"""The legacy files: one module for each."""
