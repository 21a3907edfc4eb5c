"""The driver, the worker that runs it, and the limits on that worker."""
