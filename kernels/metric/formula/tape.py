"""The instructions of a tape: a formula's graph, laid out for series arithmetic.

`metric.data` starts with a header for each mode of `expand`. An instruction is (operation, result
slot, a, b, c), where a is an operand's slot unless said otherwise.
"""

END = 0
CONSTANT = 1  # a: the state row of the value; the next row has its error
VARIABLE = 2
ADD = 3  # b: the other slot
MULTIPLY = 4  # b: the other slot
SIGN = 5
# From here on, c is the mode of `evaluate` that gives the function's value and slope.
POWER = 6  # b: the state row of the exponent, as of a constant
INTEGRAL = 7  # b: the slot of the function's derivative
EXPONENTIAL = 8  # y'' = b y'
WAVE = 9  # y'' = b y
RICCATI = 10  # y' = 1 + b y^2
LOGARITHM = 11  # like INTEGRAL
LAMBERT = 12
HYPERGEOMETRIC = 13  # b: the state row of the first of its three parameters
# These two have no function.
PIECE = 14  # a, if the sign of slot b is positive (c = 1) or is not (c = 0); else zero
OUTPUT = 15  # b: 0, 1 or 2 for F, B or Y

# A mode's header.
START = 0  # the index at which its program begins
STRAIGHT_TERMS = 1  # so many terms `evaluate` gives by itself, in the mode STRAIGHT + this one
PRESENT = 2  # and these of them it writes: `nonzero` of F, B and Y
HEADER = 5

LENGTH = 5  # integers to an instruction
SPARE = 3  # so many of the first slots are the interpreter's own
