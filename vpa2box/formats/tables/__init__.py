"""Our own CSV tables of an assessment's data."""
