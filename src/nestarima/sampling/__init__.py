"""Evidence and posterior of any model: nested sampling, then refinement."""
