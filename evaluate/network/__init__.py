"""A Poisson cellular network: its tiers, and its rate and coverage."""
