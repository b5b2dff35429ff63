"""The rate and the coverage as formulas, with the derived M and Z put in."""
