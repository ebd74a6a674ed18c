"""What the families on a regular grid share: filters, forecasts and smoothing for any state."""
