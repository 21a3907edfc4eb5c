"""Grounding by gringo, for the parts of a program that it can ground with their meaning."""
