"""Numbers and users' text, made fit for LaTeX, spreadsheets and pages."""

import math
import re
from numbers import Real
from typing import Any

MISSING = "–"
NUMBER = r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?"
_GREEK = r"""
    \alpha \beta \gamma \delta \epsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi
    \rho \varsigma \sigma \tau \upsilon \phi \chi \psi \omega
    \Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega
""".split()  # noqa: SIM905
_MATHS = {  # what pdflatex cannot read as text
    **dict(zip("αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK, strict=True)),
    **{x: f"^{y}" for x, y in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
    **{x: f"_{y}" for y, x in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"−": "-", "±": r"\pm", "×": r"\times", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx"},
    **{"′": "'", "″": "''", "⊙": r"\odot", "☉": r"\odot", "<": "<", ">": ">", "|": "|"},
}
LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # special after a row's \\
        **{character: f"${code}$" for character, code in _MATHS.items()},
        **dict.fromkeys("\n\r\t", " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "–": "--",
    }
)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def is_numeral(text: str) -> bool:
    return re.fullmatch(NUMBER, text) is not None


def plain(value: Any, digits: int = 7) -> str:
    """Any entry as text: whole numbers in full, others to `digits` significant figures."""
    if value is None or str(value) == "<NA>" or (is_number(value) and math.isnan(value)):
        return MISSING
    if not is_number(value):
        return str(value)
    whole = isinstance(value, int) or (abs(value) < 1e9 and value == int(value))
    return str(int(value)) if whole else f"{value:.{digits}g}"


def to_precision(value: float, error: float) -> str:
    """`value`, rounded at the second significant figure of `error`."""
    if not (math.isfinite(value) and math.isfinite(error) and error > 0):
        return plain(value)
    last = math.floor(math.log10(error)) - 1
    if -8 <= last <= 4:
        return f"{round(value, -last):z.{max(-last, 0)}f}"
    first = math.floor(math.log10(max(abs(value), error)))
    return f"{round(value, -last):z.{min(first - last, 16)}e}"


def latex(text: str, maths: bool = False) -> str:
    """Text that LaTeX prints as it stands. With `maths`, anything within $...$ is left alone."""
    if is_numeral(text):
        mantissa, _, power = text.partition("e")
        if power and not float(mantissa):
            return "$0$"
        return rf"${mantissa}\times10^{{{int(power)}}}$" if power else f"${text}$"
    if re.fullmatch(f"{NUMBER} ± {NUMBER}", text):
        return r" $\pm$ ".join(map(latex, text.split(" ± ")))
    parts = re.split(r"(\$[^$]+\$)", text) if maths else [text]
    return "".join(part if i % 2 else part.translate(LATEX) for i, part in enumerate(parts))


def inert(value: Any) -> Any:
    """An entry that a spreadsheet will not run as a formula."""
    if not isinstance(value, str) or re.fullmatch(f"{NUMBER}(?: ± {NUMBER})?", value):
        return value
    return "'" + value if re.match(r"[\t\r]|\s*[-=+@]", value) else value
