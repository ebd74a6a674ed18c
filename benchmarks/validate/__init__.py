"""Checks of the evidences, their errors and the posteriors, at the default settings."""
