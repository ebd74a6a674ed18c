"""ARFIMA: ARIMA with long memory."""
