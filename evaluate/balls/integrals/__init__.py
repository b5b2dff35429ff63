"""Integrals in Arb: over a real range, along a Mellin-Barnes contour, and on Bromwich's line."""
