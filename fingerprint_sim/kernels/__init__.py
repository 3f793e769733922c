"""Compiled numerical code: cell lists, pair sums, force fits, filters and noise."""
