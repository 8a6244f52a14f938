"""What a fit and a run have of their own under ADAPT's rules."""
