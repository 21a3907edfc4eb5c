"""The ``bdd`` method: ordered decision diagrams over the choices alone."""
