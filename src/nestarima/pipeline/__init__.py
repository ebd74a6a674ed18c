"""The workflow's config, costs and job helpers. Imports little."""
