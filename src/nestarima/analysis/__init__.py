"""Forecasts, scores, spectra and checks of a fit. Numbers only."""
