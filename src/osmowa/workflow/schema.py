"""Write the config's JSON schema: ``python -m osmowa.workflow.schema FILE``."""

import sys
from typing import Any

from osmowa.base.files import save_json
from osmowa.workflow.config import Config


def config_schema() -> dict[str, Any]:
    """The schema, which editors use to complete and check a config."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Config.model_json_schema()}


if __name__ == "__main__":
    save_json(sys.argv[1], config_schema())
