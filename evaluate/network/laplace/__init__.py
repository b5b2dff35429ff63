"""The Laplace transform of interference plus noise, which the rate and the coverage both use."""
