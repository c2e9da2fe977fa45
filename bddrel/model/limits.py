"""The limits on the size of an input. docs/input-files.md states them."""

FILE_BYTES = 256 * 2**20  # a workbook's unzipped size too
ENTRIES = 2_000_000  # links, nodes, components, activities, or points in one list
VALUES = 20_000_000  # in one file, with YAML aliases written out
STATES = 10_000  # of one component, or outcomes of one activity
COMMON_CAUSE_EVENTS = 5_000  # that one group expands into
FACTORS = 100  # of one group
PHASES = 1_000
SCENARIOS = 1_000
NESTING = 50
COLUMNS = 16_384
NAME_LENGTH = 1_000
DIGITS = 1_000  # in one number, and the size of its exponent
AMOUNT_DIGITS = 24  # on each side of the point, in numbers that are scaled to integers
ERRORS = 20  # reported at once

TOO_DEEP = f"nested deeper than the limit of {NESTING} levels"
