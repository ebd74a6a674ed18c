"""A family that only the tests know: a polynomial in time, with Laplace noise.

It has no grid of times, no state, no Gaussian noise and nothing integrated out.
"""
