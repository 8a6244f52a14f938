"""Sizes past which an input is refused before any memory is allocated for it."""

MAX_YEARS = 1_000
MAX_AGES = 300
MAX_INDICES = 500
MAX_INDEX_CELLS = 10_000_000  # indices x ages x years
MAX_ESTIMATED = 5_000
MAX_PARAMETERS = 1_000_000
MAX_TAG_COHORTS = 50_000
MAX_REPLICATES = 1_000_000
MAX_FILE_BYTES = 200_000_000
MAX_LINE_LENGTH = 50_000
