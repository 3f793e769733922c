"""Many fingers: what to make, making them in memory or on disk, and reporting on them.

A `Recipe` and a finger's number decide everything about that finger. Workers only compute; the
process that holds the folder writes every file.
"""
