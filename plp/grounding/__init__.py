"""Core clauses to a ground program, following demand from what the task asks."""
