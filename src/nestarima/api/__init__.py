"""What users hold: `fit`, `select` and `load`, and the results that they return."""
