"""VPA-2BOX's input and output files: one module for each."""
