"""Formulas, special functions and interpolation over NumPy arrays of doubles."""
