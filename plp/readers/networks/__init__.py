"""Bayesian and Markov networks, one module for each format."""
