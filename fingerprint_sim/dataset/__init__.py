"""Many fingers: what to make, making them in memory or on disk, and reading them back.

A `Recipe` and a finger's number decide everything about that finger. Loose files are written by
the process that holds the folder, and packs by the workers.
"""
