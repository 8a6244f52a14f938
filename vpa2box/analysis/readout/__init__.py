"""Reading a `Fit` out of an evaluated model."""
