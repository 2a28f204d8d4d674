"""Where the parts of a fitted table lie, in doubles. Nothing here needs Numba."""

TERMS = 30  # of a panel's series
KNOWN = 12  # of its terms have an error

# The header. One function is f; the other is (B^2)^POWER, where POWER is 1 or -1.
POWER, SURFACE, NOISE = range(3)
U_FAR, U_ROW, U_LAST = range(3, 6)  # the outermost and the innermost row, and the panels' end
U_END = 6  # within the panels if they reach a regular centre, and otherwise beyond them
FALLS = 7  # 1 if f is falling towards a zero where the rows end
FUNCTIONS = 8  # where each of the two functions starts
HEADER = 10

# A function: its number of panels, its limit at infinity (NaN without one), and the panels.
COUNT, LIMIT, PANELS = range(3)

# A panel: a series in t for u = CENTRE + LENGTH t. A function with a limit has a first panel
# whose CENTRE is 0. The errors are those of the series about each end, and REACH is the size in u
# of the finest feature that the function can have there.
OUTER, INNER, CENTRE, LENGTH, REACH = range(5)
AHEAD = 5  # how far a step may go past INNER without missing a feature further in
PASSED = 6  # the mean relative error further out, along a ray that turns here
SERIES = 7
ERRORS = SERIES + TERMS
PANEL_SIZE = ERRORS + 2 * KNOWN

# Rows of the state: results.
SCATTER, MASS_ERROR, LOW_ERROR, HIGH_ERROR = range(4)
STATE_ROWS = 4

# A table may miss the accuracy promise of formulas by this factor, without a flag.
TOLERANCE_FACTOR = 1e5
