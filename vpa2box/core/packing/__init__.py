"""From an assessment to the arrays that the kernels read."""
