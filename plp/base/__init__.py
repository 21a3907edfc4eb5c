"""Vocabulary that every stage shares: errors, terms, graphs, numbers, files and budgets."""
