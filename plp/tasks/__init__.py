"""The tasks. Each declares its 2AMC instance and puts the answers of the parts together."""
