"""From particles to pictures: the ridge pattern, minutiae, impressions and plots."""
