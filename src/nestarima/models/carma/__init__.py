"""Continuous-time autoregressive moving-average models, for any times."""
