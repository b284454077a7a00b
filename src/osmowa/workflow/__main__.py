"""Run one step of the workflow: ``python -m osmowa.workflow FILES... -- STEP SETTINGS... LOG``.

The named FILES, and the entries of the JSON objects SETTINGS, are the function STEP's arguments.
"""

import gc
import json
import os
import sys
import traceback
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.workflow.arguments import parse_files
from osmowa.workflow.wording import as_key


def main(files: dict[str, Any], name: str, settings: dict[str, Any], log: Path) -> int:
    """What the user must see goes to standard error too. The log also gets any traceback."""
    module, _, function = name.rpartition(".")
    lines: list[str] = []

    def tell(text: str) -> None:
        lines.append(text)
        print(text, file=sys.stderr)

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if isinstance(message, OsmowaWarning):
            tell(f"Warning: {message.worded(as_key)}")
        else:
            lines.append(f"Warning: {message}")

    warnings.showwarning = show_warning
    try:
        step = getattr(import_module(f"osmowa.workflow.steps.{module}"), function)
        lines.append(step(**files, **settings) or "Done.")
    except OsmowaError as error:
        tell(f"Error: {error.worded(as_key)}")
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
    divide = sys.argv.index("--")
    name, *parts, log = sys.argv[divide + 1 :]
    settings = {key: value for part in parts for key, value in json.loads(part).items()}
    # Jobs are short. Idle BLAS threads, and collecting garbage during imports and at the end, would
    # take a good part of their time.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.set_threshold(100_000)
    code = main(parse_files(sys.argv[1:divide]), name, settings, Path(log))
    gc.freeze()
    sys.exit(code)
