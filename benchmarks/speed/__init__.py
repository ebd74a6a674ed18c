"""Timings. Each runs alone, in a new process of one thread, and counts CPU seconds."""
