"""Any law as numbers: its moments, its density, its CDF and its means."""
