"""The coverage probability of a network, in doubles and in Arb."""
