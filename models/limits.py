"""Sizes past which a request is refused at once, so that no cell can freeze a spreadsheet."""

MAX_DAYS = 3_650
MAX_BEDS = 1_000_000
MAX_REGIONS = 4_000
MAX_INPUT_ROWS = 200_000
MAX_OUTPUT_CELLS = 1_000_000
MAX_PEOPLE = 10_000_000_000
