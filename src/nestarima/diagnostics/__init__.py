"""Classical statistics of a series and of a fit. Missing values are never closed up."""
