"""The standard libraries, written in plp's own language."""
