"""The equations, as compiled kernels: arrays in, arrays out."""
