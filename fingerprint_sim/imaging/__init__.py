"""Image in: decode, segment, and measure orientation, period, cores and deltas."""
