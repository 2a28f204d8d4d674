"""Line elements, and functions as programming languages define them."""

import numpy as np
import pytest

import rzscan
from rzscan import InputError, Metric
from rzscan.formula.text.parse import names_in, parse
from rzscan.formula.text.values import values_of
from rzscan.metrics.sources import from_toml

R = np.array([3.0, 5.0, 11.0])
F = 1 - 2 * 0.7 / R


def functions(text):
    found = Metric(text).definition.expressions
    values = {key: values_of(each, {"r": R, "M": 0.7, "a": 2}) for key, each in found.items()}
    return values["f"], values.get("g", 1 / values["f"]), values.get("h", R * R)


@pytest.mark.parametrize(
    "text",
    [
        "ds^2 = -(1 - 2M/r) dt^2 + dr^2/(1 - 2M/r) + r^2 dOmega^2",
        "ds² = (1 − 2M/ρ) dt² − (1 − 2M/ρ)⁻¹ dρ² − ρ²(dθ² + sin²(θ) dφ²)",
        "ds**2 = -f*dt**2 + dx**2/f + x**2*dtheta**2 + x**2*sin(theta)**2*dphi**2; f = 1 - 2*M/x",
        r"\mathrm{d}s^2 = -f(r)\,\mathrm{d}t^2 + \frac{\mathrm{d}r^2}{f(r)} + r^2 d\Omega_2^2,"
        r" \quad f(r) = 1 - \frac{2M}{r}",
        r"ds^{2} = -\left(1-\frac{2M}{R}\right)dt^{2} + \left(1-\frac{2M}{R}\right)^{-1}dR^{2}"
        r" + R^{2}\left(d\theta^{2} + \sin^{2}\theta\,d\varphi^{2}\right).",
        r"ds2 = -(1 - 2 M/r) dt^2 + dr^2/(1 - 2 M/r) + r^2 (d\[Theta]^2"
        r" + Sin[\[Theta]]^2 d\[Phi]^2)",
        "ds^2 = -(1 - 2M/r) dv^2 + 2 dv dr + r^2 dOmega^2",
        "ds^2 = -dt^2 + (dr + sqrt(2M/r) dt)^2 + r^2 dOmega^2",
        "-(1 - 2M/r) dt'^2 + (r > 1)*dr^2/(1 - 2M/r) + r^2 dOmega^2",
        r"g = -(1 - 2M/r) d\overline{t} \otimes d\overline{t} + dr^2/(1 - 2M/r) + r^2 d\Omega^2",
        "-(1 - 2M/r)*dt*dt + dr*dr/(1 - 2M/r) + r*r*dOmega*dOmega",
        "-(1 - 2M/r) dv^2 + 2 dv dr + r^2 dOmega^2, r > 2M, -1 < v < 1",
        "dτ² = (1 - 2M/r) dt\u0302² − dr²/(1 - 2M/r) − r² dΩ²",
        r"ds^2 = g_{\mu\nu}\,dx^{\mu}dx^{\nu} = -f(r) dt^2 + dr^2/f(r) + r^2 d\Omega^2, \quad"
        r" \text{where} \quad f(r) = 1 - \frac{2M}{r}, \quad"
        r" d\Omega^2 = d\theta^2 + \sin^2\theta\, d\phi^2. \tag{2}",
        r"{\rm d}s^2 = -f {\rm d}t^2 + \frac{{\rm d}r^2}{f} + r^2 {\rm d}\Omega^2_{(2)}"
        r" \qquad f = 1 - 2M/r \qquad (2.1)",
        r"\dd{s}^2 = -(1 - 2M/r) \dd{t}^2 + \frac{\dd{r}^2}{1 - 2M/r} + r^2 \dd{\Omega}^2",
        r"-(1 - 2 M/r) Dt[t]^2 + Dt[r]^2/(1 - 2 M/r) + r^2 \[DifferentialD]\[CapitalOmega]^2",
        r"d\tilde{s}^2 = -(1 - 2M/\hat\rho) d\bar t^2 + d\hat\rho^2/(1 - 2M/\hat\rho)"
        r" + \hat\rho^2 d\tilde\Omega^2",
    ],
)
def test_schwarzschilds_line_element(text):
    np.testing.assert_allclose(functions(text), [F, 1 / F, R * R], rtol=1e-14)


def test_r_may_be_a_function_of_another_coordinate():
    found = functions("ds^2 = -dt^2 + dl^2 + r(l)^2 dOmega^2; r(l) = sqrt(l^2 + a^2)")
    np.testing.assert_allclose(np.broadcast_arrays(*found), [R / R, R / R, R * R + 4])


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("r^2 (dtheta^2 + sin(theta)^2 (dphi - 2a/r^3 dt)^2)", "rotates"),
        ("exp(2t) r^2 dOmega^2", "depends on t"),
        ("(r^2 + cos(theta)^2) dOmega^2", "not spherical"),
        ("r^2 (dtheta^2 + dphi^2)", "not spherical"),
        ("r^2 dOmega^2 + dz^2", "one radial differential"),
        ("r^2 dOmega^2 + 1", "two differentials"),
        ("r^2 sin(dOmega)", "only be multiplied"),
        ("r^2 dOmega^2, dOmega^2 = dtheta^2 + dphi^2", "expected ds"),
    ],
)
def test_a_line_element_that_is_refused(rest, cause):
    with pytest.raises(InputError, match=cause):
        Metric(f"ds^2 = -dt^2 + dr^2 + {rest}")


@pytest.mark.parametrize(
    "text",
    [
        "f[r_, M_] := 1 - 2 M/r;",
        "f[M_, r_?NumericQ] := 1 - 2 M/r",
        "f := (r, M) -> 1 - 2*M/r;",
        "m := r -> M: f := r -> 1 - 2*m(r)/r:",
        "f = lambda r, M: 1 - 2*M/r",
        'import numpy as np\ndef f(r: float, M) -> float:\n    """Lapse."""\n'
        "    x = M/r\n    return 1 - 2*x",
        "def m(r):\n    return M\n\ndef f(r):\n    return (1 -\n        2*m(r)/r)",
        "def f(x, M, k=2):\n    return 1 - k*M/x",
        "/* lapse */\nstatic double f(double r, const double M) {\n  double x = M/r; // u\n"
        "  return 1.0 - 2.0*x;\n}",
        "real(8) function f(r, M)\n  implicit none\n  real(8), intent(in) :: r, M\n"
        "  f = 1.d0 - &\n    2d0*M/r ! lapse\nend function f",
        "1.0_dp - dsqrt(4.0D0)*M/r",
        "1 - M_SQRT2*M_SQRT2*M/r*log(M_E)",
        "B(r) = F(r) = 1 - 2M/r",
        "c[1] = 2; 1 - c[1] M/r",
        "m[x_] := x M; 1 - m[2]/r",
        "def f(self, r):\n    M = self.M\n    return 1 - 2*M/r",
        "1 - 2*this->M/r",
        "c = [1,2]; c[0] - c[1] M/r",
        "c = (1, 2); c[1] - c[2] M/r",
        "c = {2, 5}; 1 - c[[1]] M/r",
        "c = (1)*pow(2, 1)*(M); 1 - c/r",
        r"1 - \frac{2M}{r}\,, \qquad (3)",
        "f(r) = 1 − 2M/r   (A.12)",
        r"f(r) = 1 - \frac{2M}{r} \quad (M > 0)",
        r"f(r) = 1 - \frac{2M}{r}, \quad M \neq 0, \quad M \in (0, 1]",
        r"f(r) = 1 - \frac{2M}{r} \quad \text{for } r \geq 2M.",
        r"\begin{equation} f(r) = 1 - \frac{2M}{r}\,. \label{eq:f} \end{equation}",
        "f = 1 - 2m/r, where m = M",
        "(r < 5)*(1 - 2M/r) + (r > 5)*(1 - 2M/r) + (r >= 12)*log(r - 12)",
        "1 - (M >= 0.7)*2M/r + (M > 0.7)/r",
        "1 - 2M/r + (r < 2)*r/sqrt(2 - r)",
        "f(r) = 1 - 2M/r (M > 1)",
        "f(r) = 1 - 2M/r, M ≠ 0\n(3)",
        r"f(r) = 1 - \frac{2M}{r}, \quad M, Q > 0, \quad 2M < r < \infty, \quad M \in \mathbb{R}",
        "F = 1 - 2M/r; F, M > 0",
        "1 - 2*self._M/r",
    ],
)
def test_a_definition(text):
    np.testing.assert_allclose(functions(text)[0], F, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("gamma(1 + gamma)/r", ("gamma", "r")),
        ("2d0/r", ("d0", "r")),
        ("c[1] c[[2]] c[1 + r]", ("c1", "c2", "c", "r")),
        ("lambda (1 + r)", ("lambda", "r")),
    ],
)
def test_what_stays_a_product(text, names):
    assert names_in(parse(text)) == names


@pytest.mark.parametrize("text", ["B(r) = 1 - 2M/r; A(r) = 1/B(r)", "A = 1 - 2/r; C = (1 + l)/A"])
def test_the_inverse_of_f_is_not_taken_for_f(text):
    with pytest.raises(InputError, match="looks like 1/f"):
        Metric(text)
    with pytest.warns(rzscan.InputWarning, match="F is taken for f"):
        assert Metric("H = 1 + 2M/r; F = 1/H").charges == ("M",)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("A = 1 - 2/r; B = A*(1 + 1/r^3)", "B is taken for f = -g_tt, and not A"),
        ("f = 1 - 2/r; F = f*(1 + 1/r^3)", "f is taken for f = -g_tt, and not F"),
        ("1 - 1/r (2)", r"\(2\) is read as a factor"),
    ],
)
def test_a_reading_that_is_in_doubt_is_said(text, note):
    with pytest.warns(rzscan.InputWarning, match=note):
        Metric(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["a = 2M; B = 1 - a/r", "m = 2M/r; f = 1 - m", "m = 2M/r; 1 - m"])
def test_no_note_where_f_was_no_choice(text):
    np.testing.assert_allclose(functions(text)[0], F, rtol=1e-14)


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        ({"f": "-(1 - 2/r) dt^2"}, "dt looks like a differential"),
        ({"f": "-(1 - 2/r) dt^2 + dr^2/(1 - 2/r)"}, "a line element needs"),
        ({"f": "1 - 2/r", "g": "dr^2/(1 - 2/r)"}, "dr looks like a differential"),
        ({"f": "1 - 2/r", "h": r"r^2 d\Omega^2"}, "d looks like a differential"),
        ({"f": "-F dt^2 + dr^2/F + (r^2 + 1) dOmega^2"}, "if F is a function of r, define it"),
        ({"f": r"-(1 - 2/r) dt^2 + e^{2\Lambda} dr^2 + r^2 d\Omega^2"}, "if Lambda is a function"),
        ({"f": "-(1 - 2/r)*dt2 + dr2/(1 - 2/r) + r^2*dOmega2"}, "dt2 looks like a differential"),
        ({"f": "-(1 - 2/r) dv^2 + 2 dv dr"}, "dv looks like a differential"),
        ({"f": r"1 - \frac{2}{r} + \mathcal{O}(r^{-2})"}, "terms that are not known"),
        ({"f": "1 - Boole[r > 4] 2/r"}, "'Boole' is no function"),
        ({"f": "1 - 2/r + 1/r^2 (r > 4)"}, r"write \* before this"),
        ({"f": "c = [2, 5]; 1 - c[0]/r + c[-1]/r^2"}, "a list starts at 0"),
        ({"f": "-dt^2 + dl^2 + r^2 dOmega^2"}, "define r"),
        ({"f": "2 ds^2 = -dt^2 + dr^2 + r^2 dOmega^2"}, "expected ds"),
        ({"f": "c = [2, 5]; 1 - c[1]/r"}, r"a list starts at 0.* c\[1\] = "),
        ({"f": "f = 1 - r^2/32, r < 4; 1 - 2/r, r > 4"}, "join pieces"),
        ({"f": r"f = 1 - 2/r \quad r > 4 \\ 1 - r^2/32 \quad \text{otherwise}"}, "join pieces"),
    ],
)
def test_the_advice_names_the_real_cause(formulas, cause):
    with pytest.raises(InputError, match=cause):
        rzscan.scan(Metric(**formulas))


def test_charges_may_look_like_differentials():
    assert Metric("1 - 2/r + dt^2/r^2").charges == ("dt",)
    kept = from_toml('f = "1 - 2/r + dt^2/r^2 + dq/r^3"\n[charges.dt]\n[charges.dq]\n')
    assert list(kept.charges) == ["dt", "dq"]


def test_a_limit_near_one_is_told_from_one():
    with pytest.warns(rzscan.InputWarning, match=r"f tends to 1\.0001, so"):
        rzscan.Metric("1.0001 - 2/r")
