"""The ``osmowa`` command."""
