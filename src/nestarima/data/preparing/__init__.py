"""From measurements at any times to a Series. Touches no files."""
