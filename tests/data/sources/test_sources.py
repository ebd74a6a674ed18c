import numpy as np
import pytest
from fits_files import write_light_curve
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.datasets import elnino, sunspots

from nestarima import InputError
from nestarima.data.sources import check_source, load_source


def simulate(**model):
    return load_source({"simulate": model}, None).values


def test_builtins_are_statsmodels():
    series = load_source({"builtin": "sunspots"}, None)
    assert_array_equal(np.c_[series.time, series.values], sunspots.load_pandas().data)
    months = elnino.load_pandas().data.drop(columns="YEAR").to_numpy().ravel()
    series = load_source({"builtin": "elnino", "rows": [0, 360]}, None)
    assert_array_equal(series.values, months[:360])


def test_the_papers_simulations():
    ar2 = simulate(n=300, ar=[0.6, 0.3], intercept=1.5, start=[15, 15], seed=42, generator="legacy")
    assert (len(ar2), ar2[-1]) == (300, pytest.approx(16.419176, abs=5e-7))
    trend = simulate(
        n=490, skip=300, ar=[0.6], ma=[-0.4], intercept=2, trend=0.02, start=[0], seed=123
    )
    assert (len(trend), trend[-1]) == (490, pytest.approx(43.448594, abs=5e-7))


def test_simulation_is_a_linear_filter_about_its_mean():
    noise = 2 * np.random.default_rng(5).normal(size=80)
    expected = 10 + lfilter([1, 0.4, 0.2], [1, -0.5, 0.3, -0.1], noise)
    values = simulate(n=80, ar=[0.5, -0.3, 0.1], ma=[0.4, 0.2], intercept=7, sigma=2, seed=5)
    assert_allclose(values, expected, rtol=1e-12)
    with pytest.raises(InputError, match="explodes"):
        simulate(n=5000, ar=[2])


def test_joined_files_are_normalised_one_by_one(tmp_path):
    first = write_light_curve(tmp_path / "a.fits", flux=np.full(50, 1.0), start=100, cadence=0.02)
    second = write_light_curve(
        tmp_path / "b.fits", flux=np.full(50, 3.0), start=101.2, cadence=0.02, first_cadence=1060
    )
    series = load_source({"file": [second, first], "normalise": True}, None)
    assert_array_equal(series.values, [1] * 50 + [np.nan] * 10 + [1] * 50)
    assert "levels may differ" in load_source({"file": [first, second]}, None).warnings[0]
    other = write_light_curve(tmp_path / "c.fits", target="Another")
    with pytest.raises(InputError, match="different objects"):
        load_source({"file": [first, other]}, None)


def test_a_joined_file_without_errors_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("time,flux,flux_err\n0,1.5,0.1\n1,2.5,0.1\n2,2.0,0.1\n")
    (tmp_path / "b.csv").write_text("time,flux\n3,1.7\n4,2.4\n5,2.1\n")
    series = load_source({"file": [tmp_path / "a.csv", tmp_path / "b.csv"]}, None)
    assert len(series) == 6 and series.errors is None
    assert "Ignored the errors of every file, since there are none in b.csv." in series.warnings


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({}, "exactly one"),
        ({"file": "a", "builtin": "sunspots"}, "exactly one"),
        ({"file": 3}, "must be a path"),
        ({"file": "a", "clipp": 5}, "'clip'"),
        ({"builtin": "moon"}, "sunspots"),
        ({"builtin": "sunspots", "value": 2}, "does not apply"),
        ({"simulate": {"n": 10**9}}, "n must be"),
        ({"simulate": {"n": 9, "phi": [1]}}, "no 'phi'"),
        ({"mast": 12008916}, "name a target"),
        ({"mast": "a", "mission": "TESS", "quarter": 3}, "one mission"),
    ],
)
def test_bad_sources_are_refused_by_their_settings_alone(source, message):
    with pytest.raises(InputError, match=message):
        check_source(source)


def test_files_without_times_are_not_interleaved(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("flux\n1.5\n2.5\n2.0\n")
    with pytest.raises(InputError, match="have no times"):
        load_source({"file": [tmp_path / "a", tmp_path / "b"]}, None)
