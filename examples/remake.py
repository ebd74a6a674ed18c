"""Remake the files in this folder, and the README's pictures of them: `make pictures`.

Each picture is a figure that the command above it in the README wrote, at a smaller size.
"""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from statsmodels.datasets import co2

ROOT = Path(__file__).parents[1]
SCALE = 0.8
# A command, and the first picture after it. The picture is named DATASET-FIGURE.png.
PICTURED = r"```sh\n([^\n]+)\n```\n\n<img src=\"(docs/pictures/(\w+)-(\w+)\.png)"


def gaussian_process(
    rng: np.random.Generator, time: np.ndarray, covariance: Callable, error: float
) -> np.ndarray:
    matrix = covariance(abs(time[:, None] - time)) + error**2 * np.eye(len(time))
    return np.linalg.cholesky(matrix) @ rng.normal(size=len(time))


def quasar() -> pd.DataFrame:
    """Eight seasons of a damped random walk, with an rms of 0.2 mag and a damping time of 100 d."""
    rng = np.random.default_rng(0)
    time = np.sort(365.25 * rng.integers(8, size=240) + rng.uniform(0, 240, 240))
    mag = 19 + gaussian_process(rng, time, lambda lag: 0.2**2 * np.exp(-lag / 100), 0.02)
    return pd.DataFrame({"mjd": 58000 + time, "mag": mag, "mag_err": 0.02})


def giant() -> pd.DataFrame:
    """A red giant: an oscillation of 40 d with Q = 31, on red noise of half its rms.

    This draw happens to be much less coherent: the true model's maximum likelihood is at Q = 4.
    """

    def covariance(lag: np.ndarray) -> np.ndarray:
        cycle = np.exp(-lag / 400) * np.cos(2 * np.pi * lag / 40)
        return 0.2**2 * cycle + 0.1**2 * np.exp(-lag / 150)

    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(0, 1000, 200))
    mag = 12 + gaussian_process(rng, time, covariance, 0.02)
    return pd.DataFrame({"mjd": 58000 + time, "mag": mag, "mag_err": 0.02})


def mauna_loa() -> pd.DataFrame:
    """Monthly means of Keeling and Whorf's carbon dioxide record, which statsmodels ships."""
    monthly = co2.load_pandas().data.loc["1986":].resample("MS").mean()
    return pd.DataFrame({"date": monthly.index, "CO2 [ppm]": monthly["co2"].to_numpy()})


def main() -> None:
    for name, table in {"quasar": quasar(), "giant": giant(), "co2": mauna_loa()}.items():
        table.to_csv(ROOT / f"examples/{name}.csv", index=False, float_format="%.3f")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for command, picture, dataset, figure in re.findall(PICTURED, (ROOT / "README.md").read_text()):
        subprocess.run(shlex.split(command), cwd=ROOT, env=os.environ | {"PATH": path}, check=True)
        results = "results" if command == "make" else "out"
        image = Image.open(ROOT / results / dataset / f"figures/{figure}.png").convert("RGB")
        image = image.resize((round(image.width * SCALE), round(image.height * SCALE)))
        image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(
            ROOT / picture, optimize=True
        )


if __name__ == "__main__":
    main()
