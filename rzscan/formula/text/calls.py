"""Names that are not reserved, but mean a function where a bracket follows them."""

# Written in the reserved functions. Keys are in lower case, with the number of arguments.
SHORTHANDS = {
    ("pow", 2): "x^y",
    ("power", 2): "x^y",
    ("square", 1): "x^2",
    ("hypot", 2): "sqrt(x^2 + y^2)",
    ("cuberoot", 1): "cbrt(x)",
    ("rational", 2): "x/y",
    ("fabs", 1): "abs(x)",
    ("absolute", 1): "abs(x)",
    ("expm1", 1): "exp(x) - 1",
    ("log1p", 1): "log(1 + x)",
    ("log2", 1): "log(x)/log(2)",
    ("log10", 1): "log(x)/log(10)",
    ("erfc", 1): "1 - erf(x)",
}

# Refused, because LambertW(x) would otherwise be read as a charge times x.
_UNSUPPORTED = (
    "lambertw productlog gammainc gammaincc gammaln lowergamma uppergamma erfi erfinv polylog "
    "besselj bessely besseli besselk hyp1f1 hyp2f1 hypergeometric1f1 hypergeometric2f1 "
    "expintegralei expintegrale expi ellipk ellipe elliptick elliptice ellipticf atan2 arctan2 "
    "heaviside heavisidetheta unitstep piecewise where min max sign sgn floor ceil ceiling sinc"
)
UNSUPPORTED = frozenset(_UNSUPPORTED.split())


def is_called(name: str) -> bool:
    """Whether a bracket after this name holds arguments, not a factor."""
    return name.lower() in UNSUPPORTED or any(name.lower() == key for key, _ in SHORTHANDS)
