"""A dataset on disk: its layout, manifest, locks and resuming."""
