"""The command line and the REPL: thin clients of the public API."""
