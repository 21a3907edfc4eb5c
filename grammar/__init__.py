"""The Lark grammar, packaged as ``plp.grammar``."""
