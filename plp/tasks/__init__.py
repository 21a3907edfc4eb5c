"""The tasks. Each declares its QUESTION, and words the solution as a result."""
