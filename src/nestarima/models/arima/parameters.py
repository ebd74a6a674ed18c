"""The sampled coordinates: atanh of the AR and MA partial autocorrelations, then log σ."""

from typing import NamedTuple

from nestarima.models.arima.pacf import to_coefficients
from nestarima.models.arrays import Array, namespace


class Parameters(NamedTuple):
    """A batch of ARMA parameters, with φ and θ padded with zeros to one length."""

    pacf: Array  # of the AR part
    phi: Array
    theta: Array
    sigma: Array

    @classmethod
    def at(cls, position: Array) -> "Parameters":
        """The parameters at padded positions of shape (2 r + 1, batch)."""
        xp, r = namespace(position), len(position) // 2
        pacf = xp.tanh(position[:-1])
        phi, theta = to_coefficients(pacf[:r]), -to_coefficients(pacf[r:])
        return cls(pacf[:r], phi, theta, xp.exp(position[-1]))
