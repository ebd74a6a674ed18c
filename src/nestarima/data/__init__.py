"""From a source, a file or an object in memory to a Series."""
