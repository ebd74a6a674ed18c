import numpy as np
import pytest

from nestarima.reporting.formats import inert, latex, plain, to_precision


@pytest.mark.parametrize(
    "value, error, text",
    [
        (1.00000123, 4.5e-7, "1.00000123"),
        (44.812, 5.3, "44.8"),
        (-0.0001, 0.2, "0.00"),
        (3.14159e-12, 2e-14, "3.142e-12"),
        (2.91e7, 1.2e6, "2.91e+07"),
        (np.nan, 1.0, "–"),
    ],
)
def test_values_are_rounded_at_their_error(value, error, text):
    assert to_precision(value, error) == text


def test_rounding_never_loses_more_than_a_twentieth_of_the_error():
    rng = np.random.default_rng(0)
    for error in 10.0 ** rng.uniform(-20, 20, 500):
        value = error * rng.normal() * 10 ** rng.uniform(-3, 9)
        assert abs(float(to_precision(value, error)) - value) <= 0.0501 * error


def test_counts_are_printed_in_full():
    assert [plain(x, 4) for x in (123456.0, 0.123456, -np.inf)] == ["123456", "0.1235", "-inf"]


def test_latex_prints_text_as_it_stands():
    assert latex(r"[a_b] & 5% $x$ \input{y}") == (
        r"{[}a\_b{]} \& 5\% \$x\$ \textbackslash{}input\{y\}"
    )
    assert latex(r"$\phi_1$ in 5%", maths=True) == r"$\phi_1$ in 5\%"
    assert latex("-1.5e-07") == r"$-1.5\times10^{-7}$"
    assert latex("0.0e+00") == "$0$"
    assert latex("-1.2 ± 0.5") == r"$-1.2$ $\pm$ $0.5$"
    assert latex("ξ² Cet, ΔT") == r"$\xi$$^2$ Cet, $\Delta$T"


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+A1", "@SUM(A1)", "\tx", " =1"])
def test_formulae_are_disarmed(text):
    assert inert(text) == "'" + text


@pytest.mark.parametrize("value", ["-1.5", "-1.2 ± 0.5", -3.0, "S4 0954+65"])
def test_numbers_and_names_are_left_alone(value):
    assert inert(value) == value
