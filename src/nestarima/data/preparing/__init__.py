"""From measurements at any times to an evenly spaced Series. Touches no files."""
