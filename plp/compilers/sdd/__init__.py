"""The ``xd`` and ``x`` methods: completion, definability, an X/D-first vtree, and an SDD."""
