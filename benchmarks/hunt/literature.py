"""Twenty published spacetimes that neither the catalogue nor the tests' references hold.

They are written from memory, and the mass is about 1. The ranges run on past the last horizon.
"""

from benchmarks.hunt.forms import form

_Q, _L = (0.5, 1.4), (1e-5, 0.2)
_H, _RATIO = "(1 + q/r)*(1 + q/r + p/r)**3", "((1 - m/r)/(1 + m/r))"
_STAR = "where(r < R, {}, {})"
LITERATURE = {
    "Burinskii and Hildebrandt": form("1 - 2*r**3/(r**4 + q**4)", q=(0.6, 1.6)),
    "Xiang, Ling and Shen": form("1 - 2*exp(-q/r**p)/r", q=(0.3, 4), p=(1, 4)),
    "Platania, with de Sitter": form("1 - 2*(1 - exp(-r**3/q))/r - L*r**2/3", q=(0.5, 8), L=_L),
    "Bonanno, Malafarina and Panassiti": form("1 - r**2/(3*q)*log1p(6*q/r**3)", q=(0.1, 1.2)),
    "Ansoldi, Nicolini, Smailagic and Spallucci": form(
        "1 - 2*(erf(r/s) - 2*r/(sqrt(pi)*s)*exp(-r**2/s**2))/r + q**2*erf(r/s)**2/r**2",
        s=(0.2, 1.5),
        q=(0.1, 1.2),
    ),
    "Fernando": form("1 - 2*r**2/(r**2 + q**2)**(3/2) - L*r**2/3", q=(0.5, 1.1), L=_L),
    "Gauss-Bonnet with anti-de Sitter": form(
        "1 + r**2/(2*c)*(1 - sqrt(1 + 4*c*(2/r**3 - L)))", c=(0.05, 1.5), L=(1e-4, 0.1)
    ),
    "Gao, Lu, Yu and Shen": form("(1 - 1/r)*(1 - q/r)*(1 - c/r)", q=(0.1, 1.5), c=(0.1, 1.5)),
    "Ovalle and others": form("1 - 2/r + q**2/r**2 - c*exp(-r/s)/r", q=_Q, c=(0.01, 3), s=(0.3, 3)),
    "Konoplya": form(
        "1 - 2*(1 + m*where(r < R, 0, where(r < R + s, (3 - 2*(r - R)/s)*((r - R)/s)**2, 1)))/r",
        R=(2, 20),
        s=(1, 100),
        m=(0.01, 10),
    ),
    "Ashtekar, Olmedo and Singh": form(
        "(r/2)**(2*e)*(1 - (2/r)**(1 + e))", fg="(r/2)**(2*e)", e=(1e-4, 0.6)
    ),
    "Tolman IV": form(
        _STAR.format("1 - 3/R + r**2/R**3", "1 - 2/r"),
        fg=_STAR.format("(1 - 3/R + 2*r**2/R**3)/(1 - r**2/R**3)", 1),
        R=(3.05, 9),
    ),
    "Florides": form(
        _STAR.format("(1 - 2/R)**(3/2)/sqrt(1 - 2*r**2/R**3)", "1 - 2/r"),
        fg=_STAR.format("((1 - 2/R)/(1 - 2*r**2/R**3))**(3/2)", 1),
        R=(2.05, 9),
    ),
    "Gibbons and Maeda, dyonic": form(
        "((r - 1)**2 + q**2 - 1 - s**2)/(r**2 - s**2)", "r**2 - s**2", edge="s", q=_Q, s=(0.01, 1.2)
    ),
    "Gao and Zhang": form("1 - 2/r - L*r*(r - s)/3", "r*(r - s)", edge="s", s=(0.05, 3), L=_L),
    "Duff and Liu": form(
        f"(1 - m/r + L*r**2*{_H})/sqrt({_H})",
        f"r**2*sqrt({_H})",
        edge="-q",
        m=(0.05, 2),
        q=(0.05, 1),
        p=(0.05, 1),
        L=(1e-4, 0.3),
    ),
    "Brans, class I": form(
        f"{_RATIO}**p",
        f"r**2*(1 + m/r)**4*{_RATIO}**s",
        f"(1 + m/r)**4*{_RATIO}**(p + s)",
        edge="m",
        m=(0.3, 0.7),
        p=(0.5, 1.8),
        s=(0.1, 2),
    ),
    "Papapetrou and Yilmaz": form("exp(-2*m/r)", "r**2*exp(2*m/r)", "1", "m", True, m=(0.3, 3)),
    "Brahma, Chen and Yeom": form(
        "(r**2 + 4*q - 2*sqrt(r**2 + 4*q))/(r**2 + q)", "r**2 + q", throat=True, q=(0.01, 20)
    ),
    "Lobo, Rodrigues, Silva, Simpson and Visser": form(
        "1 - 2*r**2/(r**2 + q**2)**(3/2)", "r**2 + q**2", throat=True, q=(0.3, 3)
    ),
}
