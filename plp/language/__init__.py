"""The core language: the few constructs that grounding has to know, and lowering to them."""
