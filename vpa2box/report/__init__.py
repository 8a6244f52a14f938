"""The HTML page, its style, and a fit's own figures."""
