"""The ``elimination`` method: joining the rules along a tree decomposition."""
