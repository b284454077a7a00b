"""A script: write an OSM file to standard output as OPL, with no Python call for each object.

It runs in a process of its own, so that decoding and parsing each get a core, and so that a
damaged file cannot take its reader down with it.
"""

import sys

import osmium

HISTORY_EXIT_CODE = 3


def main(path: str, input_format: str) -> int:
    try:
        with osmium.io.Reader(osmium.io.File(path, input_format)) as reader:
            header = reader.header()
            if header.has_multiple_object_versions:
                return HISTORY_EXIT_CODE
            features = [header.get(f"pbf_optional_feature_{number}") for number in range(8)]
            on_ways = input_format != "pbf" or "LocationsOnWays" in features
            options = f"opl,add_metadata=version,locations_on_ways={str(on_ways).lower()}"
            writer = osmium.SimpleWriter(osmium.io.File("-", options))
            osmium.apply(reader, writer)
            writer.close()
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
