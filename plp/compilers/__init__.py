"""A problem to a circuit. The compilers here do not import one another."""
