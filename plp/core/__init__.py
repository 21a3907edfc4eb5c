"""Syntax trees to core clauses: the few constructs that grounding has to know."""
