import re

import pytest

from nestarima.reporting.html import FLAG


@pytest.mark.parametrize(
    "marked",
    [
        "Give `--max-p 6`. Or try `--noise student` with `--transform sqrt`.",
        "Try `--harmonics 1.2e+03 3`, or `--fit-transit` for a planet.",
        "`--error none` keeps them, `--mask` them, or give `--missing=-99.5`.",
        "Choose one with `--where COLUMN=VALUE`, `--where band=g` or `--where 'a b=1'`.",
        "`--white-noise` allows for it; `--time` counts-like words and 1--2 stay text.",
    ],
)
def test_a_flag_is_found_with_its_values_and_no_other_words(marked):
    assert FLAG.findall(marked.replace("`", "")) == re.findall("`(.*?)`", marked)
