"""From a region's sources to its base map and the names of its places."""

from pathlib import Path

from osmowa.study.records import load_record
from osmowa.study.settings import Selection
from osmowa.study.surroundings import read_surroundings
from osmowa.study.survey import Survey
from osmowa.workflow.steps.storage import load_density


def make_base_map(
    survey: Path, density: list[Path], base_map: Path, names: Path, selections: list[Selection]
) -> str:
    surveyed = load_record(survey, Survey)
    raster = load_density(density, surveyed.account.points)
    made, place_names = read_surroundings(selections, surveyed, raster)
    made.save(base_map)
    place_names.save(names)
    counts = [f"{layer} {len(shapes):,}" for layer, shapes in made.layers.items() if len(shapes)]
    return f"Shapes: {', '.join(counts) or 'none'}. Labels: {len(made.labels):,}."
