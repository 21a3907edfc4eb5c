"""The only place that chooses: it prepares, splits, races and combines."""
