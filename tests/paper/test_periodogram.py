import numpy as np
import pytest

from nestarima.paper.periodogram import periodograms


def test_amplitudes_and_ratios_of_known_sinusoids():
    time = 1500 + np.arange(0, 200, 0.1)
    rotation, transit = np.sin(2 * np.pi * time / 11), np.cos(2 * np.pi * time / 1.5)
    residuals = 0.001 * rotation + 0.002 * transit
    residuals[0] = np.nan  # as for d = 1
    data, left = periodograms(time, 1 + 0.01 * rotation + 0.002 * transit, residuals, 1.5)
    assert data.amplitude.max() == pytest.approx(0.01, rel=0.02)
    assert (1 / data.peak, 1 / left.peak) == pytest.approx((11, 1.5), rel=0.01)
    assert (data.ratio, left.ratio) == pytest.approx((0.2, 2), rel=0.03)
