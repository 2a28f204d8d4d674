"""f - 1 of twenty published spacetimes of mass 1, written from memory.

The ranges run on past the last horizon. `maxwell` is set where the group `nled` applies.
"""

from benchmarks.hunt.spacetimes import Term

_Q, _LAMBDA = {"q": (0.5, 1.4)}, {"L": (1e-5, 0.2)}
_RN = "-2/r + q**2/r**2"
LITERATURE = {
    "Ayon-Beato and Garcia, tanh": Term("-2*(1 - tanh(q**2/(2*r)))/r", _Q),
    "Balart and Vagenas, logistic": Term("-4*exp(-q**2/r)/(r*(exp(-q**2/r) + 1))", _Q),
    "Dymnikova, electric": Term(
        "-4/(pi*r)*(atan(r/q) - r*q/(r**2 + q**2))", {"q": (0.2, 0.8)}, maxwell=True
    ),
    "Kruglov, rational": Term("-2/r + q**2/(r**2 + c**2)", _Q | {"c": (0.05, 2.0)}, maxwell=True),
    "Burinskii and Hildebrandt": Term("-2*r**3/(r**4 + q**4)", {"q": (0.6, 1.6)}),
    "Neves and Saa": Term("-2/(r*(1 + (q/r)**p)**(3/p))", {"q": (0.2, 1.6), "p": (1.0, 5.0)}),
    "Cadoni, Oi and Sanna": Term("-2*r**2/(r + q)**3", {"q": (0.15, 0.5)}, maxwell=True),
    "Xiang, Ling and Shen": Term("-2*exp(-q/r**p)/r", {"q": (0.3, 4.0), "p": (1.0, 4.0)}),
    "Platania": Term("-2*(1 - exp(-r**3/q))/r - L*r**2/3", {"q": (0.5, 8.0)} | _LAMBDA),
    "Bonanno, Malafarina and Panassiti": Term("-r**2/(3*q)*log1p(6*q/r**3)", {"q": (0.1, 1.2)}),
    "Ansoldi, Nicolini, Smailagic and Spallucci": Term(
        "-2*(erf(r/s) - 2*r/(sqrt(pi)*s)*exp(-r**2/s**2))/r + q**2*erf(r/s)**2/r**2",
        {"s": (0.2, 1.5), "q": (0.1, 1.2)},
    ),
    "Fernando, Bardeen with de Sitter": Term(
        "-2*r**2/(r**2 + q**2)**(3/2) - L*r**2/3", {"q": (0.5, 1.1)} | _LAMBDA
    ),
    "Lu and Pang, Gauss-Bonnet with anti-de Sitter": Term(
        "r**2/(2*c)*(1 - sqrt(1 + 4*c*(2/r**3 - L)))", {"c": (0.05, 1.5), "L": (1e-4, 0.1)}
    ),
    "Yajima and Tamaki, with de Sitter": Term(
        f"{_RN} - c*q**4/r**6 - L*r**2/3", _Q | {"c": (1e-4, 0.1)} | _LAMBDA
    ),
    "three horizons, after Gao": Term(
        "(1 - 1/r)*(1 - q/r)*(1 - c/r) - 1", {"q": (0.1, 1.5), "c": (0.1, 1.5)}
    ),
    "Frolov, with de Sitter": Term(
        "-(2*r - q**2)*r**2/(r**4 + c**2*(2*r + q**2)) - L*r**2/3",
        {"q": (0.1, 1.2), "c": (0.05, 1.0)} | _LAMBDA,
    ),
    "Ovalle and others, charged hair": Term(
        f"{_RN} - c*exp(-r/s)/r", _Q | {"c": (0.01, 3.0), "s": (0.3, 3.0)}, maxwell=True
    ),
    "Jaffe's halo": Term("-2/r - 2*m/(r + s)", {"m": (0.1, 100.0), "s": (1.0, 300.0)}),
    "the mass of Tolman VII": Term(
        "where(r < R, -(5*r**2/R**2 - 3*r**4/R**4)/R, -2/r)", {"R": (1.2, 8.0)}
    ),
    "Konoplya, a shell of dark matter": Term(
        "-2*(1 + m*where(r < R, 0, where(r < R + s, (3 - 2*(r - R)/s)*((r - R)/s)**2, 1)))/r",
        {"R": (2.0, 20.0), "s": (1.0, 100.0), "m": (0.01, 10.0)},
    ),
}
