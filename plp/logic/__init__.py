"""A ground program as Boolean problems, made smaller and cut into independent parts."""
