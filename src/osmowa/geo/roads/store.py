"""A road graph as one file: NumPy's .npz of its arrays, with its other facts as JSON."""

import json
import zipfile
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from osmowa.base.errors import OsmowaError
from osmowa.base.files import StrPath, whole_file
from osmowa.geo.roads.graph import Direction, Measure, Mode, RoadGraph
from osmowa.geo.tally import Tally

FORMAT_VERSION = 1
_KIND = "roads"
# The array that holds the JSON, in UTF-8.
_FACTS = "osmowa"
_NODE_ARRAYS = ("xy", "osm_ids", "is_stop", "needs_link")
_SEGMENT_ARRAYS = ("tails", "heads", "forward", "backward", "can_stop", "is_ferry", "is_link")


def save_graph(graph: RoadGraph, path: StrPath) -> None:
    """Write the graph, whole or not at all."""
    facts = {
        "format_version": FORMAT_VERSION,
        "kind": _KIND,
        "crs": graph.crs.to_json_dict(),
        "distortion": graph.distortion,
        "mode": graph.mode,
        "measure": graph.measure,
        "direction": graph.direction,
        "walk_cost": graph.walk_cost,
        "counts": graph.counts.rows(),
        "attribution": graph.attribution,
    }
    arrays = {name: getattr(graph, name) for name in (*_NODE_ARRAYS, *_SEGMENT_ARRAYS)}
    arrays[_FACTS] = np.frombuffer(json.dumps(facts).encode(), np.uint8)
    with whole_file(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def load_graph(path: StrPath) -> RoadGraph:
    """Read what `save_graph` wrote."""
    try:
        return _load(Path(path))
    except OsmowaError:
        raise
    except OSError as error:
        raise OsmowaError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError, CRSError) as error:
        raise OsmowaError(
            f"{path} is damaged, or is no road graph that osmowa wrote. Delete it, and run again."
        ) from error


def _load(path: Path) -> RoadGraph:
    with path.open("rb") as file, np.lib.npyio.NpzFile(file) as stored:
        facts = json.loads(stored[_FACTS].tobytes())
        if facts["format_version"] > FORMAT_VERSION:
            raise OsmowaError(
                f"{path} has format version {facts['format_version']}, and this osmowa reads up "
                f"to {FORMAT_VERSION}. Upgrade osmowa."
            )
        arrays = {name: stored[name] for name in (*_NODE_ARRAYS, *_SEGMENT_ARRAYS)}
    counts = Tally()
    counts.add_rows(facts["counts"])
    graph = RoadGraph(
        **arrays,
        crs=CRS.from_json_dict(facts["crs"]),
        distortion=facts["distortion"],
        mode=Mode(facts["mode"]),
        measure=Measure(facts["measure"]),
        direction=Direction(facts["direction"]),
        walk_cost=facts["walk_cost"],
        counts=counts,
        attribution=facts["attribution"],
    )
    _require_consistent(graph)
    return graph


def _require_consistent(graph: RoadGraph) -> None:
    """Compiled searches check no index, so a graph that another tool has edited must not pass."""
    for names in (_NODE_ARRAYS, _SEGMENT_ARRAYS):
        if len({len(getattr(graph, name)) for name in names}) > 1:
            raise ValueError("arrays differ in length")
    ends = np.append(graph.tails, graph.heads)
    if ends.min() < 0 or ends.max() >= len(graph.xy):
        raise ValueError("a segment ends at no node")
    if not (np.minimum(graph.forward, graph.backward) >= 0).all():
        raise ValueError("a cost is negative or no number")
