"""Forecasts of the M3 competition's series, beside AutoARIMA and Theta."""
