"""The compiled kernel, and the typed gate to it."""
