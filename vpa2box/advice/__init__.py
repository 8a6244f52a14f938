"""The jobs chained from files to advice: `assess` and `update`, their saved file and their pages."""
