"""Measuring sets of prints, and reporting on them."""
