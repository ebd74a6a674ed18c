"""Self-contained pages from templates, with all text escaped."""

import base64
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from nestarima.core.storage import PathLike
from nestarima.core.words import counted, percent
from nestarima.models.spec import NOISES, TRANSFORMS
from nestarima.reporting.formats import NUMBER, plain
from nestarima.reporting.tables import numeric_columns, rounded

PIXELS_PER_DOT = 0.7  # a figure's width on the page, for each dot of its image
# A flag in a sentence, with those of the words after it that can only be its values.
FLAG = re.compile(
    rf"""(?<!\S)(--[a-zA-Z][\w-]*(?:[ =](?:
        (?:\w+=)?{NUMBER}(?<!\.)                     # 6, -1.5e3 or flag=0, without a full stop
        | [A-Z]{{2,}}(?:=[A-Z]+)?                    # PERIOD or COLUMN=VALUE
        | \w+=\w+ | '[^']*' | %\S*\w                 # band=g, quoted text or a format of dates
        | all | inf | point | comma | {"|".join([*TRANSFORMS, *NOISES])}
    )(?![\w-]))*)""",
    re.VERBOSE,
)


def render(template: str, **context: Any) -> str:
    """Fill the file of that name in `templates/`."""
    environment = Environment(
        loader=PackageLoader("nestarima.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        counted=counted,
        numeric_columns=numeric_columns,
        percent=percent,
        plain=plain,
        rounded=rounded,
        shown_width=_shown_width,
        split_at_flags=FLAG.split,
    )
    return environment.get_template(template).render(context)


def data_uri(png: PathLike) -> str:
    """An image's contents, in the form that a page can embed."""
    return "data:image/png;base64," + base64.b64encode(Path(png).read_bytes()).decode()


def _shown_width(uri: str) -> int:
    """The width that gives the same size of type in every figure, from the PNG's header."""
    header = base64.b64decode(uri.partition(",")[2][:32])
    return round(int.from_bytes(header[16:20]) * PIXELS_PER_DOT)
