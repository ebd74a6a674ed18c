"""What the workflow's scripts share: posing a dataset's problem, and not sampling twice."""
