"""Fitting a sensor profile to real prints, by drawing prints until their statistics agree."""
