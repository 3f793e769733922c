"""The plugin contract, the registry, and the parsing of `name:key=value`."""
