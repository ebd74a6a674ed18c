"""ARIMA(p,d,q) models of evenly spaced values."""
