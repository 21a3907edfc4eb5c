"""The CNF route: completion, definability, an X/D-first vtree, an SDD, and 2AMC on it."""
