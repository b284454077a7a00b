"""From the answer to the files that a planner passes on."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from osmowa.base.files import write_text
from osmowa.geo.points import Points
from osmowa.geo.store import Stored
from osmowa.report.sentences import answer_sentences
from osmowa.study.access.assignment import Assignment, assignments
from osmowa.study.access.journeys import batches_of
from osmowa.study.answer import Answer
from osmowa.study.demand import demand_again, listed_demand
from osmowa.study.exports import tables
from osmowa.study.exports.files import MappedDemand, write_answer, write_table, written_to
from osmowa.study.records import load_arrays, load_record
from osmowa.study.settings import Selection
from osmowa.study.survey import Survey
from osmowa.study.travel.on_matrix import CostMatrix
from osmowa.workflow.steps.storage import load_roads

_ROWS = {
    "sites": lambda answer: tables.site_rows(answer, [*answer.outcomes, *answer.plans]),
    "access": tables.access_rows,
    "closures": tables.closure_rows,
    "how_many": tables.how_many_rows,
}


def tabulate_answer(answer: Path, csv: Path) -> None:
    write_table(csv, _ROWS[csv.stem](load_record(answer, Answer)))


def write_plan(
    answer: Path,
    survey: Path,
    points: list[Path],
    roads: Path | None,
    matrix: Path | None,
    plan: Path,
    demand: Path,
    demand_map: Path,
    summary: Path,
    selection: Selection,
) -> None:
    """The shards' `points` are read one after another, so no more than one is held."""
    placed, surveyed = load_record(answer, Answer), load_record(survey, Survey)
    parts: Iterable[Assignment]
    if matrix:
        (costs,) = load_arrays(matrix, CostMatrix)
        parts = [Assignment.of(placed, demand_again(selection, surveyed), costs, costs.rows)]
    else:
        parts = assignments(placed, _batches(selection, surveyed, points), load_roads(roads))
    mapped = MappedDemand.of(written_to(demand, placed, parts, surveyed), surveyed)
    mapped.map.save(demand_map)
    write_answer(plan, placed, mapped)
    write_text(summary, "\n".join(answer_sentences(placed)) + "\n")


def _batches(selection: Selection, survey: Survey, points: list[Path]) -> Iterator[Points]:
    if listed := listed_demand(selection, survey):
        yield listed
        return
    for path in points:
        yield from batches_of(Points.join(Stored.open(path).batches(survey.map_crs)))
