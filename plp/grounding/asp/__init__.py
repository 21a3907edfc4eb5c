"""Grounding a program in clingo's language: gringo takes it whole."""
