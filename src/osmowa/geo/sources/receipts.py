"""The note beside a cached file that says where it came from."""

from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import urlsplit

from osmowa.base.files import load_json, save_json
from osmowa.geo.sources.addresses import Source, without_login


@dataclass(frozen=True)
class Receipt:
    """Where a cached file came from.

    Attributes:
        url: The address that served it, without the login or query, which may be secret.
        size: Its bytes, which show whether the receipt is still of this file.
        is_fallback: Whether it is a dated snapshot that was taken since `-latest` was broken.
    """

    url: str
    size: int
    is_fallback: bool


def read_receipt(path: Path) -> Receipt | None:
    """The receipt of a cached file. One that was put there in another way has none."""
    try:
        receipt = Receipt(**load_json(_receipt_file(path)))
        return receipt if receipt.size == path.stat().st_size else None
    except (OSError, ValueError, TypeError):
        return None


def put_in_cache(part: Path, path: Path, url: str, is_fallback: bool) -> None:
    """Move a verified file to `path`. A kill never leaves it with the receipt of another."""
    public_url = without_login(urlsplit(url)._replace(query="").geturl())
    receipt = Receipt(public_url, part.stat().st_size, is_fallback)
    _receipt_file(path).unlink(missing_ok=True)
    part.replace(path)
    save_json(_receipt_file(path), asdict(receipt))


def downloaded_from(source: Source) -> str | None:
    """The address that served a source's cached file, where that is known."""
    receipt = read_receipt(source.path) if source.url else None
    return receipt.url if receipt else None


def _receipt_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.receipt.json")
