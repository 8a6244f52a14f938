"""What an assessment and a fit are. No files and no numerics."""
