"""The peers of ``osmowa extract``: ``python -m benchmarks.readers pyrosm|loop FILE``."""

import sys
import tempfile


def with_pyrosm(path: str) -> None:
    """Every tagged object's centroid. pyrosm offers no untagged nodes, so it does less."""
    import pyrosm

    # pyrosm keeps its result in the temporary folder, and a second run would only load that.
    with tempfile.TemporaryDirectory() as tempfile.tempdir:
        objects = pyrosm.OSM(path).get_data_by_custom_criteria(custom_filter=None)
    print(len(objects.to_crs(objects.estimate_utm_crs()).centroid))


def with_a_loop(path: str) -> None:
    """A Python call for each object: nodes as they are, and ways as the mean of their nodes."""
    import osmium

    points = []
    for item in osmium.FileProcessor(path).with_locations():
        if item.is_node():
            points.append((item.lon, item.lat))
        elif item.is_way() and (
            found := [(n.lon, n.lat) for n in item.nodes if n.location.valid()]
        ):
            points.append(tuple(sum(axis) / len(found) for axis in zip(*found, strict=True)))
    print(len(points))


if __name__ == "__main__":
    {"pyrosm": with_pyrosm, "loop": with_a_loop}[sys.argv[1]](sys.argv[2])
