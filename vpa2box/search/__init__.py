"""The gradient search, and the curvature at its minimum."""
