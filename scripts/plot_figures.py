"""Draw the standard figures whose files are named."""

from pathlib import Path

from nestarima.analysis.findings import Analysis
from nestarima.api import Fit
from nestarima.core.storage import read_record
from nestarima.pipeline.job import job
from nestarima.plots.standard import write_figures


@job
def main(analysis: Path, fit: Path, *outputs: Path) -> None:
    names = sorted({output.stem for output in outputs})
    samples = Fit.from_record(read_record(fit, "fit")) if "corner" in names else None
    write_figures(Analysis.load(analysis), samples, outputs[0].parent, names=names)


if __name__ == "__main__":
    main()
