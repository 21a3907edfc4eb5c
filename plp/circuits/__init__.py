"""The one circuit type, and every pass over it."""
