"""The paper's mathematics for any force: equilibria and their stability.

Equilibria are studied as in the paper, in a homogeneous field with s = (0, 1) and l = (1, 0).
"""
