"""What exists for speed alone: compiling and caching, vector maths, root solvers."""
