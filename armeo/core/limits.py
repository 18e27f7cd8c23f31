"""Limits on what a user may ask for. All lie well above real use, and are checked before the work starts."""

MAX_PLANT_BYTES = 20_000_000
MAX_YAML_DEPTH = 20
MAX_YAML_ALIASES = 10_000
# Both counts take an alias as the whole of what it repeats.
MAX_YAML_KEYS = 50_000
MAX_YAML_VALUES = 700_000

MAX_STEPS = 50_000
MAX_LAYOUTS = 500
MAX_CONSTRAINTS = 200
MAX_TERMS = 2_000  # of all constraints together
MAX_BUDGETS = 50
MAX_PATTERNS = 500  # of all budgets together
MAX_NAME_LENGTH = 200
# Steps times series. Written inline, as a result stores them, this many still fit the limits above.
MAX_SERIES_VALUES = 550_000
# Beyond this the solver's tolerances hide ordinary quantities.
MAX_MAGNITUDE = 1e12

MAX_DATA_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 500_000_000
# The parts of a workbook other than its sheets, which cannot be streamed.
MAX_WORKBOOK_PART_BYTES = 100_000_000
MAX_SHEETS = 400
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_LINE_BYTES = 1_000_000
# The header must lie within this many non-empty rows of the top.
MAX_TITLE_ROWS = 200

MAX_CONFIG_BYTES = 1_000_000
MAX_GRID_POINTS = 2_000
MAX_SAMPLES = 1_000_000
