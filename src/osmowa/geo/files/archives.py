"""Unpack the data in a zip file, and leave its READMEs and pictures alone."""

import zipfile
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path, PurePosixPath

from osmowa.base.compression import compression_of
from osmowa.geo.files.formats import GIS_FORMATS, Input, data_members, identify
from osmowa.geo.files.staging import COMPANIONS, copy_to, opened_zip, require_modest_zip, stage
from osmowa.geo.files.tables.parts import several_parts

_COMPANION_ENDINGS = tuple(chain.from_iterable(COMPANIONS.values()))


@dataclass(frozen=True)
class Member:
    """An unpacked file.

    Attributes:
        key: What selects it as a `layer`: its path within the archive.
        layer: What is left of that option for the file itself.
    """

    source: Input
    key: str
    layer: str | None


def identify_layer(path: Path, layer: str | None) -> Input:
    """`identify`, where the `layer` of a zip may choose between a raster and points."""
    source = identify(path)
    if not source.is_archive or compression_of(path):
        return source
    with opened_zip(path, source.name) as archive:
        formats = data_members(archive, source.name, only_foremost=False)
    if chosen := [formats[key] for key in _selected(list(formats), layer) if formats[key] != "zip"]:
        return replace(source, format=chosen[0])
    layers = [key for key, found in formats.items() if found in ("raster", *GIS_FORMATS)]
    if source.format == "raster" and any(formats[key] != "raster" for key in layers):
        raise several_parts(layers, source.name, "layer")
    return source


def unpack(source: Input, folder: Path, layer: str | None = None) -> list[Member]:
    """The files of data in an archive, or those that `layer` names. A plain file is its own."""
    return _unpack(Member(source, "", layer), folder, source, depth=1)


def _unpack(member: Member, folder: Path, outermost: Input, depth: int) -> list[Member]:
    source = member.source
    if not source.is_archive:
        return [member]
    folder = folder / str(len(list(folder.iterdir())))
    folder.mkdir()
    if compression_of(source.path):
        content = identify(stage(source.path, folder / "content"), source.name, depth)
        return _unpack(replace(member, source=content), folder, outermost, depth)
    inner = _unzip(member, folder, outermost, depth)
    return [each for one in inner for each in _unpack(one, folder, outermost, depth + 1)]


def _unzip(member: Member, folder: Path, outermost: Input, depth: int) -> list[Member]:
    name = member.source.name
    with opened_zip(member.source.path, name) as archive:
        everything = data_members(archive, name, only_foremost=False)
        chosen = _selected(list(everything), member.layer)
        chosen = chosen or dict.fromkeys(data_members(archive, name), member.layer)
        files = {key: _files_of(archive, key) for key in chosen}
        require_modest_zip(outermost.path, (f for each in files.values() for f in each), name)
        members = []
        for number, (key, layer) in enumerate(chosen.items()):
            is_folder = everything[key] == "geodatabase"
            # No name from the archive decides where a file is written.
            place = folder / (f"{number}.gdb" if is_folder else f"member-{number}")
            place.mkdir()
            for file in files[key]:
                with archive.open(file) as content:
                    copy_to(place / _file_name(file.filename), content)
            label = f"{name}/{key}"
            if is_folder:
                source = Input(place, "geodatabase", label=label)
            else:
                source = identify(place / _file_name(key), label, depth + 1)
            members.append(Member(source, f"{member.key}/{key}".lstrip("/"), layer))
    return members


def _selected(keys: list[str], layer: str | None) -> dict[str, str | None]:
    """The members that a layer names by their path, name or stem, each with the rest of it."""
    if layer is None:
        return {}
    wanted = layer.casefold()
    for spelling in (str, _file_name, lambda key: PurePosixPath(key).stem):
        if found := [key for key in keys if spelling(key).casefold() == wanted]:
            # A Shapefile's .dbf has its stem too.
            return dict.fromkeys(
                [key for key in found if not key.lower().endswith(".dbf")] or found
            )
    return {key: layer[len(key) + 1 :] for key in keys if wanted.startswith(f"{key.casefold()}/")}


def _files_of(archive: zipfile.ZipFile, key: str) -> list[zipfile.ZipInfo]:
    """A member with the files that belong to it: those of its stem, or those in its folder."""
    path = key.replace("\\", "/").lower()
    stem = path.removesuffix(".gz").removesuffix(".bz2").rpartition(".")[0] or path

    def belongs(file: zipfile.ZipInfo) -> bool:
        name = file.filename.replace("\\", "/").lower().removesuffix(".gz").removesuffix(".bz2")
        is_companion = name.startswith(f"{stem}.") and name.replace(".tiff.", ".tif.").endswith(
            _COMPANION_ENDINGS
        )
        return file.filename == key or is_companion or name.startswith(f"{path}/")

    return [file for file in archive.infolist() if not file.is_dir() and belongs(file)]


def _file_name(path: str) -> str:
    name = path.replace("\\", "/").rpartition("/")[2].replace(":", "_")
    return name if name.strip(".") else "data"
