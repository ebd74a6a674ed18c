"""Order selection and forecasts on simulated series, beside pmdarima and statsforecast."""
