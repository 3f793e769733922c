"""A dataset in storage: its layout, manifest, loose files or packs, locks and resuming."""
