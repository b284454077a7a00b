"""A script: write an OSM file to standard output as OPL, with no Python call for each object.

It runs in a process of its own, so that decoding and parsing each get a core, and so that a
damaged file cannot take its reader down with it.
"""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import osmium

HISTORY_EXIT_CODE = 3
# osmium numbers the optional features of a PBF header. Real files have two or three.
_MOST_FEATURES = 8


def main(path: str, input_format: str) -> int:
    """Convert the file, or standard input if `path` is "-", and give the exit code."""
    # The process that starts this script imports it too, and has no use for osmium.
    import osmium

    try:
        with osmium.io.Reader(osmium.io.File(path, input_format)) as reader:
            header = reader.header()
            if header.has_multiple_object_versions:
                return HISTORY_EXIT_CODE
            writer = osmium.SimpleWriter(osmium.io.File("-", _output_format(header, input_format)))
            osmium.apply(reader, writer)
            writer.close()
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def _output_format(header: "osmium.io.Header", input_format: str) -> str:
    """OPL with versions, and with locations on the ways unless a PBF header rules them out."""
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(_MOST_FEATURES)]
    if input_format == "pbf" and "LocationsOnWays" not in features:
        return "opl,add_metadata=version"
    return "opl,add_metadata=version,locations_on_ways=true"


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
