"""Strategies from sets of undominated values: backward induction, and budgets."""
