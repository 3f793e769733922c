"""From a picture to its mask, orientation, period, cores and deltas."""
