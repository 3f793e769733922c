"""From pixels to a print's mask, flow, ridge period, cores and deltas. Start at `prints.py`.

Most steps work on cells, three to a ridge period. Unless a function says otherwise, each array is a
grid of cells, of shape (rows, columns) with row 0 at the bottom; lengths are in periods, and areas
in square periods. A sigma is that of a Gaussian blur.

Each step's tuned numbers are one table. They were set by hand, on the real and simulated pictures
that `docs/validation.md` lists under "Reading scanned prints".
"""
