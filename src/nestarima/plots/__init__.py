"""Figures. Each function returns its Figure, and none changes matplotlib's global state."""
