"""The paper's mathematics for any force: equilibria, their stability, the mean-field equation.

Equilibria are studied as in the paper, in a homogeneous field with s = (0, 1) and l = (1, 0).
"""
