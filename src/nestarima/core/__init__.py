"""What every layer shares: the series, settings, errors, limits and storage."""
