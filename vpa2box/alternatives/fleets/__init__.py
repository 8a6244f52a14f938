"""The forward models' data by fleet, from a fleet file or from a VPA."""
