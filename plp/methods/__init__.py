"""The inference methods. Each answers questions about one independent part of a problem."""
