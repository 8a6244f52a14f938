"""Minimisers of the objective function, and its curvature."""
