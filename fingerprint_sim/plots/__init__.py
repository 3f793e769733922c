"""Matplotlib figures of fields, states and analyses."""
