"""``python -m plp``."""

from plp.cli.main import run

run()
