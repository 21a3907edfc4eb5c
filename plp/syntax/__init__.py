"""Text to syntax tree, and terms back to text."""
