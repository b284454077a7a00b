"""Typed records as JSON and as arrays, for the files and settings that pass between jobs.

pydantic could do this too, but every job is a new process and would pay for importing it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np
from pyproj import CRS

from osmowa.base.arrays import FloatArray
from osmowa.base.errors import OsmowaError
from osmowa.base.files import load_json, save_json, whole_file

T = TypeVar("T")


def as_json(value: object) -> Any:
    """The value as data that JSON can hold. A dataclass becomes a mapping of its fields."""
    if is_dataclass(value):
        return as_json(_field_values(value))
    if isinstance(value, dict):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, CRS):
        return value.to_wkt()
    return value


def from_json(kind: Any, data: object) -> Any:
    """The value of the type `kind` that `as_json` turned into `data`.

    Raises:
        TypeError: If the data does not fit the type.
    """
    origin, inner = get_origin(kind), get_args(kind)
    if kind is Any:
        return data
    if origin in (Union, UnionType):
        for alternative in inner:
            with suppress(TypeError):
                return from_json(alternative, data)
    elif isinstance(data, list):
        if kind == FloatArray:
            return np.array(data, float)
        if origin is list or (origin is tuple and inner[1:] == (...,)):
            return origin(from_json(inner[0], each) for each in data)
    elif isinstance(data, dict):
        if origin is dict:
            return {key: from_json(inner[1], each) for key, each in data.items()}
        if isinstance(kind, type) and (is_dataclass(kind) or is_typeddict(kind)):
            return kind(**typed_arguments(kind, data))
    elif isinstance(data, str) and kind in (Path, CRS):
        return kind(data)
    elif type(data) is kind or (type(data) is int and kind is float):
        return data
    raise TypeError(f"{data!r:.80} is no {kind}")


def typed_arguments(target: Any, data: dict[str, Any]) -> dict[str, Any]:
    """The entries of `data`, each of the type that a function or a dataclass declares for it."""
    hints = get_type_hints(target)
    if unknown := data.keys() - hints.keys():
        raise TypeError(f"{target.__name__} takes no {', '.join(sorted(unknown))}")
    return {name: from_json(hints[name], value) for name, value in data.items()}


def save_record(path: Path, record: object) -> None:
    """Write a dataclass, or a list of them, as JSON."""
    save_json(path, as_json(record))


def load_record(path: Path, kind: type[T]) -> T:
    """Read what `save_record` wrote."""
    try:
        record: T = from_json(kind, load_json(path))
    except (TypeError, ValueError) as error:
        raise OsmowaError(
            f"{path} is damaged, or from another version of osmowa ({error}). Delete it, and run "
            "again."
        ) from error
    return record


def save_arrays(path: Path, records: Sequence[object]) -> None:
    """Write dataclasses whose fields are arrays, compressed."""
    arrays = {
        f"{number}.{name}": array
        for number, record in enumerate(records)
        for name, array in _field_values(record).items()
    }
    with whole_file(path) as draft:
        np.savez_compressed(draft, **arrays)


def load_arrays(path: Path, kind: type[T]) -> list[T]:
    """Read what `save_arrays` wrote."""
    records: dict[str, dict[str, FloatArray]] = {}
    with np.load(path) as arrays:
        for key, array in arrays.items():
            number, _, name = key.rpartition(".")
            records.setdefault(number, {})[name] = array
    return [kind(**values) for values in records.values()]


def _field_values(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
