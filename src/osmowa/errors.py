"""What osmowa raises and warns of."""


class OsmowaError(ValueError):
    """A fault that the user can mend. The message names the cause and the mend."""


class OsmowaWarning(UserWarning):
    """The result stands, but may not be what the user meant."""
