"""Laws in doubles, as weights on a lattice in the logarithm of the gain."""
