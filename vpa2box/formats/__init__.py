"""A folder for each program's files. A file's reader is beside its writer."""
