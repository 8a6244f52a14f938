"""Plumbing that knows nothing of fish: decoding, free format, numbers, CSV, JSON, TOML, safe writing."""
