"""Capture modes: the ways in which a finger meets a sensor or a surface."""

MODES = ("plain", "rolled", "slap", "latent")
