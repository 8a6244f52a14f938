"""The names of a projection's page and tables, which commands check before any work."""

PAGE = "projection.html"
TABLE_FILES = ("kobe_matrix.csv", "kobe_plot.csv", "projection_fans.csv", "reference_points.csv")
REPORT_FILES = (PAGE, *TABLE_FILES)
