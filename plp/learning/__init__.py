"""Learning probabilities from examples, and the circuits behind neural predicates."""
