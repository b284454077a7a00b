"""Put a file where a library can read it: unpacked, under a plain name, with nothing beside it."""

import io
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from osmowa.base.compression import compression_of, damaged, open_bytes
from osmowa.base.errors import OsmowaError
from osmowa.base.files import writing
from osmowa.base.input_limits import MEGABYTE, require_modest_expansion

# With this setting, GDAL's file systems for HTTP and cloud storage open no address at all.
NO_NETWORK = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}
PACKING_SUFFIXES = (".gz", ".bz2")
# The endings of the files that belong to a file, by its suffix. A raster's overviews are left out:
# they are not needed, and may be in a format that names addresses.
COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id"),
    ".tif": (".tfw", ".tif.aux.xml", ".tif.msk"),
}


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder, which ``TMPDIR`` places."""
    with writing(Path(tempfile.gettempdir())):
        scratch = tempfile.TemporaryDirectory(prefix="osmowa-", ignore_cleanup_errors=True)
    with scratch as folder:
        yield Path(folder)


def stage(path: Path, target: Path) -> Path:
    """Make the content of `path` appear at `target`: by a link, or by unpacking or copying it."""
    if not compression_of(path):
        try:
            target.symlink_to(path.resolve())
        except OSError:
            pass  # Windows allows links only to some users.
        else:
            return target
    with open_bytes(path) as content:
        copy_to(target, content)
    return target


def copy_to(target: Path, content: IO[bytes] | io.BufferedIOBase) -> None:
    """Write a stream to a file, and keep a fault in writing apart from one in reading."""
    with writing(target):
        file = target.open("wb")
    with file:
        while block := content.read(MEGABYTE):
            with writing(target):
                file.write(block)
                file.flush()


def stage_with_companions(path: Path, folder: Path, suffix: str) -> Path:
    """Stage a file under the suffix that GDAL knows its format by, with its companions."""
    for ending, companion in _companions(path, COMPANIONS.get(suffix, ())).items():
        stage(companion, folder / f"data{ending}")
    return stage(path, folder / f"data{suffix}")


def companions_of(path: Path) -> list[Path]:
    """The files that are read along with this one, going by its name."""
    suffix = Path(_unpacked_name(path)).suffix.lower().replace(".tiff", ".tif")
    return list(_companions(path, COMPANIONS.get(suffix, ())).values())


def _companions(path: Path, endings: Sequence[str]) -> dict[str, Path]:
    """The neighbours with the file's stem and one of the endings, in any case, packed or not."""
    name = _unpacked_name(path)
    stem = name.rpartition(".")[0] or name
    try:
        neighbours = sorted(path.parent.iterdir()) if endings else []
    except OSError:
        neighbours = [path.with_name(stem + ending) for ending in endings]
    # Where case tells files apart, one whose stem is exactly the same comes first.
    neighbours.sort(key=lambda each: not each.name.startswith(stem))
    found: dict[str, Path] = {}
    for neighbour in neighbours:
        other = _unpacked_name(neighbour).lower().replace(".tiff.", ".tif.")
        ending = other.removeprefix(stem.lower())
        if other != ending and ending in endings and neighbour.is_file():
            found.setdefault(ending, neighbour)
    return found


@contextmanager
def plain_file(path: Path) -> Iterator[Path]:
    """The file itself, or a temporary copy of its content if it is compressed."""
    if not compression_of(path):
        yield path
        return
    with scratch_folder() as folder:
        yield stage(path, folder / "data")


@contextmanager
def opened_zip(path: Path, name: str) -> Iterator[zipfile.ZipFile]:
    """A zip file, with the faults in reading it as our errors."""
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise OsmowaError(f"{name} is locked with a password. Unpack it first.")
            yield archive
    except NotImplementedError as error:
        raise OsmowaError(f"{name} is packed by an unusual method. Unpack it first.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, UnicodeError) as error:
        raise damaged(name, error) from error


def require_modest_zip(path: Path, members: Iterable[zipfile.ZipInfo], name: str) -> None:
    """Refuse to unpack members that are together too large for the size of their zip."""
    require_modest_expansion(path.stat().st_size, sum(each.file_size for each in members), name)


def _unpacked_name(path: Path) -> str:
    return path.stem if path.suffix.lower() in PACKING_SUFFIXES else path.name
