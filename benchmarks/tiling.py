"""Make a large OSM file out of a small one, by laying copies of it side by side."""

import re
import subprocess
from pathlib import Path

import numpy as np

from osmowa.geo.files.formats import identify
from osmowa.geo.osm.stream import opl_chunks

_ID = re.compile(rb"(?m)(^[nwr]|[NM,][nwr])(\d+)(?=[ ,@\n])")
_LONGITUDE = re.compile(rb"(?<= x)-?[\d.]+")
_ID_DIGITS = 11


def tile(source: Path, copies: int, target: Path) -> None:
    """Write `copies` of a sorted file in a row from west to east, each with ids of its own.

    This needs osmium-tool.
    """
    text = b"".join(opl_chunks(identify(source)))
    longitudes = np.array(_LONGITUDE.findall(text), float)
    step = np.ptp(longitudes)
    # A copy's ids get its number in front. A zero byte holds that place, and %.7f a longitude's.
    text = _ID.sub(lambda found: found[1] + b"\0" + found[2].zfill(_ID_DIGITS), text)
    ways, relations = (
        len(text) if (at := text.find(start)) < 0 else at + 1 for start in (b"\nw", b"\nr")
    )
    nodes = _LONGITUDE.sub(b"%.7f", text[: min(ways, relations)].replace(b"%", b"%%"))
    command = [
        "osmium",
        "cat",
        "-F",
        "opl",
        "-f",
        "pbf,add_metadata=false",
        "-O",
        "-o",
        str(target),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as osmium:
        for part in (nodes, text[ways:relations], text[relations:]):
            for copy in range(copies):
                shifted = (longitudes + copy * step + 180) % 360 - 180
                filled = part % tuple(shifted) if part is nodes else part
                osmium.stdin.write(filled.replace(b"\0", b"%d" % (copy + 1)))
    if osmium.returncode:
        raise SystemExit("osmium could not write the tiled file.")
