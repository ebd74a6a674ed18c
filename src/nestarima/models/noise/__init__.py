"""Noise that is not Gaussian, for any family that offers a `Walk`."""
