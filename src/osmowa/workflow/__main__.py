"""Run one step of the workflow: ``python -m osmowa.workflow CALL LOG [SETTINGS]``."""

import json
import sys
import traceback
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from osmowa.errors import OsmowaError, OsmowaWarning


def main(call: dict[str, Any], log: Path, more: dict[str, Any]) -> int:
    """What the user must see goes to standard error too. The log also gets any traceback."""
    module, _, function = call["step"].rpartition(".")
    files = {
        name: Path(paths) if isinstance(paths, str) else [*map(Path, paths)]
        for name, paths in call["files"].items()
    }
    lines: list[str] = []

    def tell(text: str) -> None:
        lines.append(text)
        print(text, file=sys.stderr)

    def show_warning(
        message: Warning | str, category: type[Warning], *_: object, **__: object
    ) -> None:
        (tell if issubclass(category, OsmowaWarning) else lines.append)(f"Warning: {message}")

    warnings.showwarning = show_warning
    try:
        step = getattr(import_module(f"osmowa.workflow.steps.{module}"), function)
        lines.append(step(**files, **call["settings"], **more) or "Done.")
    except OsmowaError as error:
        tell(f"Error: {error}")
        return 1
    except Exception:
        lines.append(traceback.format_exc())
        raise
    finally:
        try:
            log.write_text("\n".join(lines) + "\n", encoding="utf-8")
        except OSError as error:
            print(f"Cannot write {log}: {error.strerror}.", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main(json.loads(sys.argv[1]), Path(sys.argv[2]), json.loads([*sys.argv, "{}"][3])))
