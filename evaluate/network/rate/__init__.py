"""The average rate of a network, in doubles and in Arb."""
