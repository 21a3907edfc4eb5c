"""Stages of the pipeline as text, for people and for other tools."""
