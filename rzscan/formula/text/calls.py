"""Names that are not reserved, but mean a function where a bracket follows them."""

from rzscan.formula.text.expression import SPECIAL

# The arguments are x, y, z and w. Keys are in lower case, with the number of arguments.
_SHORTHANDS = {
    ("pow power", 2): "x^y",
    ("square", 1): "x^2",
    ("hypot", 2): "sqrt(x^2 + y^2)",
    ("cuberoot", 1): "cbrt(x)",
    ("rational", 2): "x/y",
    ("fabs absolute dabs", 1): "abs(x)",
    ("expm1", 1): "exp(x) - 1",
    ("log1p", 1): "log(1 + x)",
    ("log2", 1): "log(x)/log(2)",
    ("log10", 1): "log(x)/log(10)",
    ("erfc", 1): "1 - erf(x)",
    ("atan2 arctan2 datan2", 2): "2 atan(x/(sqrt(x^2 + y^2) + y))",
    ("chebyshevt chebyt eval_chebyt", 2): "cos(x acos(y))",
    ("productlog", 1): "lambertw(x)",
    ("hypergeometric2f1", 4): "hyp2f1(x, y, z, w)",
    # SciPy's gammainc and gammaincc are divided by the whole gamma function. These are not.
    ("lowergamma", 2): "tgamma(x) gammainc(x, y)",
    ("uppergamma", 1): "tgamma(x)",
    ("uppergamma", 2): "tgamma(x) gammaincc(x, y)",
    ("uppergamma", 3): "tgamma(x) (gammainc(x, z) - gammainc(x, y))",
    ("gammaregularized", 2): "gammaincc(x, y)",
    ("gammaregularized", 3): "gammainc(x, z) - gammainc(x, y)",
    ("gammaln lgamma loggamma", 1): "log(tgamma(x))",
    ("heaviside heavisidetheta unitstep", 1): "where(x > 0, 1, 0)",
    ("heaviside", 2): "where(x > 0, 1, 0)",
    ("sign sgn", 1): "where(x > 0, 1, -1)",
    ("max maximum fmax", 2): "where(x > y, x, y)",
    ("min minimum fmin", 2): "where(x > y, y, x)",
    **{(f"d{name}", 1): f"{name}(x)" for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    **{(f"d{name}", 1): f"{name}(x)" for name in ("atan", "tanh", "erf")},  # as in Fortran
}
SHORTHANDS = {(name, n): text for (names, n), text in _SHORTHANDS.items() for name in names.split()}
WITH_CONDITIONS = ("where", "if", "piecewise")
WITH_LISTS = ("chebval", "hypergeom", "hyper")

# Refused, because BesselJ(0, x) would otherwise be read as a charge times its bracket.
_UNSUPPORTED = (
    "erfi erfinv polylog besselj bessely besseli besselk hyp1f1 hypergeometric1f1 expintegralei "
    "expintegrale expi ellipk ellipe elliptick elliptice ellipticf floor ceil ceiling sinc"
)
UNSUPPORTED = frozenset(_UNSUPPORTED.split())
_CALLED = {*UNSUPPORTED, *SPECIAL, *WITH_CONDITIONS, *WITH_LISTS, *(name for name, _ in SHORTHANDS)}


def is_called(name: str) -> bool:
    """Whether a bracket after this name holds arguments, not a factor."""
    return name.lower() in _CALLED
