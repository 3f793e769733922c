"""The files of a new plugin package, as `string.Template` texts."""
