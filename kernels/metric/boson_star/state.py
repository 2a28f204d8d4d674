"""The rows of a boson star's state. Nothing here needs Numba."""

ORDER = 24  # of the Taylor series
TERMS = ORDER + 1
MAX_STEPS = 200

# A step: series in t, for r = START + SCALE t, which hold up to the START of the next step.
START, SCALE = 0, 1
MU, W_LESS_1, PHI, PSI = range(2, 2 + 4 * TERMS, TERMS)
STEP_ROWS = PSI + TERMS

# The state: the charge, the results, what the metric needs beside the steps, and the steps.
PHI0, MASS, FREQUENCY, C99 = range(4)
W_FAR = 4  # w at infinity
EDGE = 5  # the radius at which the steps end, and Schwarzschild's metric takes over
ERROR = 6  # of the solution, relative
STEPS = 7
STATE_ROWS = STEPS + (MAX_STEPS + 1) * STEP_ROWS
