"""A fitted correction to Whittle's likelihood, in the notation of whittle.py."""

from typing import NamedTuple

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arrays import Array, namespace

SHRINKAGES = np.geomspace(1e-5, 10, 13)  # tried in turn, in fitting a correction
BOUNDING_TRUST, MARGIN = 0.3, 0.5  # which models set a correction's range, and the nats added to it
# Beyond that range it may grow to a quarter of a model's divergence from the pilot, which is about
# a quarter of Σ counts × log² R, and by at most this many nats.
LEEWAY, MAX_LEEWAY = 1 / 16, 8.0


class Correction(NamedTuple):
    """What gaps and the series' ends add to Whittle's log L, which is linear in R and in log R at
    each node, and in the position.

    It is held near the range that it was fitted over, lest it invent a peak elsewhere.
    """

    of_ratio: Array
    of_log_ratio: Array
    of_position: Array
    low: Array
    high: Array
    constant: Array

    @classmethod
    def fitted(
        cls, counts: Floats, ratios: Floats, position: Floats, misfit: Floats, trust: Floats
    ) -> "Correction":
        """From `misfit`, the true log L less Whittle's, at some models. These are the columns of
        `ratios` and `position`, and the `trust` in each is its inverse error, up to a factor."""
        # A node's slope errs by about the root of its count, and its curvature by a share of it.
        slope, curvature, logs = np.sqrt(counts) / 2, counts / 4, np.log(ratios)
        features = [
            slope[:, None] * (ratios - 1),
            curvature[:, None] * (ratios - 1 - logs),
            position,
        ]
        tilt, bend, of_position = np.split(
            _ridge(np.vstack(features).T, misfit, trust), [len(counts), 2 * len(counts)]
        )
        of_ratio, of_log_ratio = slope * tilt + curvature * bend, -curvature * bend
        fit = of_ratio @ ratios + of_log_ratio @ logs + of_position @ position
        distance, seen = counts @ logs**2, trust > BOUNDING_TRUST
        low, high = (fit + _leeway(distance))[seen].min(), (fit - _leeway(distance))[seen].max()
        result = cls(of_ratio, of_log_ratio, of_position, low - MARGIN, high + MARGIN, 0.0)
        constant = np.average(
            (misfit - result.bounded(fit, distance))[seen], weights=trust[seen] ** 2
        )
        return result._replace(constant=constant)

    def bounded(self, fit: Array, distance: Array) -> Array:
        """The correction, from its linear form and Σ counts × log² R."""
        leeway = _leeway(distance)
        return namespace(fit).clip(fit, self.low - leeway, self.high + leeway) + self.constant


def _leeway(distance: Array) -> Array:
    return namespace(distance).minimum(LEEWAY * distance, MAX_LEEWAY)


def _ridge(design: Floats, values: Floats, trust: Floats) -> Floats:
    """Regression with an intercept, and the shrinkage that best predicts each row from the rest."""
    shares = trust**2 / (trust @ trust)
    design, values = (design - shares @ design) * trust[:, None], (values - shares @ values) * trust
    strengths, axes = np.linalg.eigh(design.T @ design)
    seen, gains = design @ axes, 1 / (np.abs(strengths)[:, None] + SHRINKAGES)
    fits = (seen.T @ values)[:, None] * gains
    leverage = np.minimum(seen**2 @ gains + shares[:, None], 1 - 1e-9)
    held_out = (values[:, None] - seen @ fits) / (1 - leverage)
    return axes @ fits[:, np.abs(held_out).mean(axis=0).argmin()]
