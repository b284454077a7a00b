"""Where osmowa keeps files, and how it writes one whole or not at all."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from osmowa.base.errors import OsmowaError

StrPath = str | os.PathLike[str]


def cache_dir() -> Path:
    """The folder for downloads and compiled code: ``OSMOWA_CACHE_DIR``, or the user's cache."""
    chosen = os.environ.get("OSMOWA_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("osmowa")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write at `path` into an error that says what to check."""
    try:
        yield
    except OSError as error:
        raise OsmowaError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that the path is writable and that the disk has room."
        ) from error


@contextmanager
def whole_file(path: StrPath) -> Iterator[Path]:
    """Yield a draft path that replaces `path` only once the block has finished.

    The draft keeps the suffix, for writers that choose a format by it. A kill or a full disk
    leaves whatever stood at `path` before.
    """
    target = Path(path)
    draft = target.with_name(f".draft-{secrets.token_hex(6)}{target.suffix}")
    try:
        with writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def save_json(path: StrPath, value: object) -> None:
    """Write JSON, whole or not at all. Arrays become lists."""
    text = json.dumps(value, ensure_ascii=False, indent=1, default=lambda array: array.tolist())
    write_text(path, text + "\n")


def load_json(path: Path) -> Any:
    """Read what `save_json` wrote."""
    return json.loads(path.read_text(encoding="utf-8"))
