"""Progress bars for long work, shown only on a terminal."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(label: str, total: float | None = None, unit: str = "step") -> "tqdm[Any]":
    """A bar on standard error that appears after a second, and never when piped."""
    return tqdm(
        desc=label,
        total=total,
        unit=unit,
        unit_scale=unit != "step",
        file=sys.stderr,
        disable=None,
        delay=1.0,
        leave=False,
    )
