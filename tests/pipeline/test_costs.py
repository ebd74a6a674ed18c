from collections import defaultdict

import numpy as np
import pytest

from nestarima.core.settings import Order
from nestarima.data.reading import as_series
from nestarima.inference.posing import Posed
from nestarima.models.problem import Problem
from nestarima.pipeline import costs
from nestarima.pipeline.costs import Size
from nestarima.pipeline.datasets import expand


def dataset(**settings):
    return expand({"datasets": {"star": {"source": {"builtin": "sunspots"}, **settings}}})["star"]


def test_costs_grow_with_length_order_gaps_and_effort():
    size, order, sampler = Size(10_000, False), Order(2, 0, 1), dataset().sampler
    base = costs.cell_seconds(size, order, sampler)
    assert costs.cell_seconds(Size(100_000, False), order, sampler) == pytest.approx(10 * base)
    assert costs.cell_seconds(Size(10_000, True), order, sampler) > base
    assert costs.cell_seconds(size, Order(2, 0, 2), sampler) > base
    for change in ({"effort": 3}, {"live_points": 400}, {"refine": False}):
        assert costs.cell_seconds(size, order, sampler | change) > base
    assert costs.memory_mb(Size(100_000, False), order) > costs.memory_mb(size, order)
    assert costs.memory_mb(size, Order(9, 0, 9)) > costs.memory_mb(size, order)


def test_a_short_series_is_one_bundle():
    assert set(costs.bundles(dataset(), Size(1000, True)).values()) == {0}


@pytest.mark.parametrize("seed", range(20))
def test_no_bundle_of_several_cells_is_overfull(seed):
    rng = np.random.default_rng(seed)
    size = Size(int(10 ** rng.uniform(1.5, 6)), seed % 2 == 0)
    star = dataset(grid={name: [0, int(rng.integers(12))] for name in "pq"})
    numbers, members = costs.bundles(star, size), defaultdict(list)
    for cell, order in zip(star.cells, star.orders, strict=True):
        members[numbers.get(cell, cell)].append(costs.cell_seconds(size, order, star.sampler))
    for seconds in members.values():
        assert len(seconds) <= costs.BUNDLE_CELLS
        assert len(seconds) == 1 or sum(seconds) <= costs.BUNDLE_SECONDS
    # Joined to one bundle of several, the winner would hold that one back until the rest had run.
    assert len(members) == 1 or numbers["winner"] not in members


def test_size_before_and_after_reading(tmp_path):
    (tmp_path / "star.csv").write_text("x" * 500 * costs.BYTES_PER_CADENCE)
    assert costs.guessed_size(dataset(source={"file": str(tmp_path / "star.csv")})) == (500, True)
    assert costs.guessed_size(dataset(source={"file": str(tmp_path / "absent.csv")})).length == 0
    assert costs.guessed_size(dataset(source={"simulate": {"n": 300}})) == (300, False)

    values = np.random.default_rng(0).normal(size=80)
    for gaps in (False, True):
        values[40] = np.nan if gaps else 0
        Posed(Problem.build(as_series(values)), None).save(tmp_path / "problem.json")
        assert costs.measured_size(tmp_path / "problem.json") == (80, gaps)
