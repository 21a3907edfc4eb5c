"""The ground program as Boolean problems, and the rewrites that make them smaller."""
