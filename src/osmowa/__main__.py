"""``python -m osmowa`` is the ``osmowa`` command."""

from osmowa.cli.main import main

main()
