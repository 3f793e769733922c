"""Particles in motion: cell lists, jitted kernels, integrators and initial states."""
