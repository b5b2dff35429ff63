"""Numerical checks: that a formula is a law, and that a derived form equals its definition."""
