"""Classical statistics of a bare series. Missing values are never closed up."""
