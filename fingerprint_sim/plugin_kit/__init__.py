"""Tools for plugin authors: listing, checking and scaffolding."""
