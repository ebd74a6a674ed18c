"""Predictions from posterior draws, and their scores. NumPy only."""
