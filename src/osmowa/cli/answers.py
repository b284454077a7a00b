"""What ``osmowa solve``, ``osmowa evaluate`` and ``osmowa cover`` do."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from osmowa.base.errors import warn
from osmowa.cli import printing
from osmowa.cli.points import account_data, demand_data, demand_lines
from osmowa.cli.summary import Summary
from osmowa.geo.files.writers.suffixes import holds_one_table
from osmowa.geo.osm.tags import filter_strings
from osmowa.report.sentences import access_sentences, share_in_words
from osmowa.study.access.inquiry import Inquiry, Sources
from osmowa.study.access.left_out import left_out
from osmowa.study.answer import TODAY, Answer
from osmowa.study.demand import MOST_LISTED_POINTS
from osmowa.study.exports import tables
from osmowa.study.records import as_json
from osmowa.study.settings import Selection, SolveSettings
from osmowa.study.sites import ROLE_TITLES
from osmowa.study.sources import download_missing, require_apart


def place_sites(sources: Sources, settings: SolveSettings, output: Path | None) -> Summary:
    inquiry = _opened(sources, output)
    answer = inquiry.answer(settings)
    (figures,) = tables.frontier_rows(answer)
    return _summary(inquiry, answer, figures, printing.outcome_lines(answer), output)


def score_plans(sources: Sources, settings: SolveSettings, output: Path | None) -> Summary:
    inquiry = _opened(sources, output)
    answer = inquiry.answer(settings)
    lines = printing.plan_lines(answer) if answer.plans else printing.closure_lines(answer)
    figures = tables.access_rows(answer)[answer.layouts.index(answer.headline)]
    best = {"best_sites": tables.site_rows(answer, answer.outcomes)}
    return _summary(inquiry, answer, {**figures, **best}, lines, output)


def count_sites(
    sources: Sources, settings: SolveSettings, share: float, output: Path | None
) -> Summary:
    inquiry = _opened(sources, output)
    answer, need = inquiry.fewest(settings, share)
    layout = answer.headline
    missed = left_out(answer, inquiry.assignments(answer), inquiry.naming)
    if need.reachable is not None:
        warn(
            f"The answer is for the {share_in_words(need.reachable)} that can be reached.",
            "To reach more, raise {within}, or allow more {candidates}.",
        )
    figures = {
        "lower_bound": need.lower_bound,
        "share": layout.access.share_within,
        "share_asked": share,
        "is_reached": need.reachable is None,
        "within": answer.within,
        "unit": answer.travel.unit,
        "left_out": asdict(missed),
    }
    lines = [
        *printing.need_lines(answer, need),
        *access_sentences(answer, layout),
        *printing.left_out_lines(answer, missed),
        *printing.site_lines(answer, layout),
    ]
    return _summary(inquiry, answer, figures, lines, output)


def plan_names(plans: Sequence[Selection], objective: str) -> list[str]:
    """A name for each plan, from its file or its tags, that no other layout has."""
    names = [TODAY, objective]
    for plan in plans:
        source = plan.sources[0]
        path = PurePosixPath(urlsplit(source).path) if "://" in source else Path(source)
        name = first_name = " or ".join(filter_strings(plan.options.tags or [])) or path.name
        copy = 1
        while name in names:
            copy += 1
            name = f"{first_name} ({copy})"
        names.append(name)
    return names[2:]


def _opened(sources: Sources, output: Path | None) -> Inquiry:
    require_apart(output, sources.selections)
    download_missing(sources.selections)
    return Inquiry(sources)


def _summary(
    inquiry: Inquiry,
    answer: Answer,
    figures: Mapping[str, object],
    answer_lines: list[str],
    output: Path | None,
) -> Summary:
    account, metric = inquiry.survey.account, inquiry.survey.metric
    data = {
        **demand_data(account, metric),
        **{str(role): account_data(each.account) for role, each in inquiry.sites.items()},
        "travel": as_json(answer.travel),
        "k": answer.settings.k,
        "seed": answer.settings.seed,
        **figures,
        "sites": tables.site_rows(answer, answer.plans or [answer.headline]),
        "access": tables.access_rows(answer),
        "closures": tables.closure_rows(answer),
        "output": str(output) if output else None,
    }
    counts, crs = demand_lines(account, metric)
    lines = [*answer_lines, "", f"Demand: {counts}"]
    lines += [f"{ROLE_TITLES[role]}: {each.account}" for role, each in inquiry.sites.items()]
    lines += [crs, str(answer.travel)]
    if output:
        lines += ["", *_write(output, inquiry, answer)]
    return Summary(data, lines)


def _write(output: Path, inquiry: Inquiry, answer: Answer) -> list[str]:
    # This needs pandas, which is slow to import.
    from osmowa.study.exports.files import MappedDemand, write_answer, written_to

    if output.suffix.lower() == ".parquet":
        deque(written_to(output, answer, inquiry.assignments(answer), inquiry.survey), maxlen=0)
        return [f"Wrote {output}, with each point of the demand."]
    if holds_one_table(output):
        write_answer(output, answer, None)
        return [f"Wrote {output}."]
    demand = MappedDemand.of(inquiry.assignments(answer), inquiry.survey)
    lines = [f"Wrote {output}, with {', '.join(write_answer(output, answer, demand))}."]
    if demand.map.cell:
        lines.append(
            f"The demand has over {MOST_LISTED_POINTS:,} points, so it is given in cells of "
            f"{demand.map.cell:,.0f} m. An output that ends in .parquet has every point."
        )
    return lines
