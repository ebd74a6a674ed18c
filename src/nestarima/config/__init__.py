"""The workflow's configuration: checked, merged and expanded into datasets. Imports little."""
