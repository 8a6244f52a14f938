"""Comparing output files, and rerunning archived assessments."""
