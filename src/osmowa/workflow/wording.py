"""How the workflow's messages name an option."""

from osmowa.base.errors import Mention
from osmowa.geo.options import Role, options_for


def as_key(option: Mention) -> str:
    """An option as it is written in a config."""
    name = option.name
    if option.role and option.role != Role.DEMAND and name in options_for(option.role):
        name = f"{option.role}.{name}"
    if option.value is None:
        return f"`{name}`"
    return f"`{name}: {'false' if option.value == 'False' else option.value}`"
