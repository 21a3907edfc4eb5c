"""Files and Python values to a core program, one format at a time."""
