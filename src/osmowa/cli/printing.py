"""An answer as lines for a terminal."""

import textwrap
from collections.abc import Sequence
from dataclasses import astuple

from osmowa.objectives.cover import limit_text
from osmowa.report.numbers import amount, more_or_less, percent_at_most, plain_percent, trip_cost
from osmowa.report.sentences import (
    access_sentences,
    closure_sentence,
    comparison_sentence,
    counted,
    share_in_words,
)
from osmowa.study.access.inquiry import Need
from osmowa.study.access.left_out import LeftOut
from osmowa.study.answer import Answer, Layout, Site
from osmowa.study.travel.measurement import UNIT_NAMES

# Of a longer list of closures, so many are printed from each end.
_CLOSURES_AT_EACH_END = 15
_WIDTH = 100


def outcome_lines(answer: Answer) -> list[str]:
    """The one outcome of ``solve``."""
    outcome, travel = answer.lead, answer.travel
    mean, p90, p99, largest = (trip_cost(each, travel.unit) for each in astuple(outcome.trips))
    lines = [
        *access_sentences(answer, outcome),
        *site_lines(answer, outcome),
        "",
        f"Cost for {outcome.name}: {amount(outcome.cost)} {_cost_unit(answer, outcome.name)}.",
        f"Proven gap to the optimum: at most {percent_at_most(outcome.gap)}.",
        f"{travel.measure.capitalize()}s: mean {mean}, 90% within {p90}, 99% within {p99}, "
        f"largest {largest}.",
    ]
    if (straight := outcome.straight_sites_cost) is not None:
        lines.append(
            f"Sites placed by straight lines would cost {amount(straight)} on these roads: "
            f"{more_or_less(straight, outcome.cost)}."
        )
    return lines


def plan_lines(answer: Answer) -> list[str]:
    """Each plan, and then the best that was found of as many sites as the first."""
    lines = []
    for plan in answer.plans:
        lines += [f"The plan {plan.name}", *access_sentences(answer, plan)]
        for comparison in plan.comparisons:
            lines.append(comparison_sentence(answer, plan, comparison))
            unit = _cost_unit(answer, comparison.objective)
            lines.append(
                f"Cost for {comparison.objective}: {amount(comparison.cost)} {unit}, against "
                f"{amount(comparison.best_cost)}. It is proved that no allowed sites cost less "
                f"than {amount(comparison.lower_bound)}."
            )
        lines += [*site_lines(answer, plan), ""]
    for best in answer.outcomes:
        lines.append(f"The best plan of {counted(len(best.new_sites), 'sites')} that was found")
        lines += [*access_sentences(answer, best), *site_lines(answer, best), ""]
    return lines[:-1]


def closure_lines(answer: Answer) -> list[str]:
    """Today's sites, from the one that would be missed least."""
    closures, lines = answer.closures, access_sentences(answer, answer.headline)
    for word, site in {"least": closures[0], "most": closures[-1]}.items():
        if len(closures) > 1:
            lines.append(f"Missed {word}: {site.title}. {closure_sentence(answer, site)}")
    idle = [site for site in closures if site.loss and not site.loss.weight]
    if len(idle) > 1:
        lines.append(f"For {len(idle):,} sites, closing that one alone would lengthen no trip.")
    lines += ["", "The sites, by how much closing one would add to all trips together:"]
    hidden = max(len(closures) - 2 * _CLOSURES_AT_EACH_END, 0)
    table = _site_table(answer, closures)
    if hidden > _CLOSURES_AT_EACH_END:
        gap = slice(1 + _CLOSURES_AT_EACH_END, -_CLOSURES_AT_EACH_END)
        table[gap] = [f"... and {hidden:,} more, which -o and --json give ..."]
    return [*lines, *table, *_key(answer, "If only that site closed")]


def need_lines(answer: Answer, need: Need) -> list[str]:
    """How many sites are needed."""
    assert answer.within is not None, "a need has a limit"
    limit, lines = limit_text(answer.within, answer.travel.unit), []
    share = plain_percent(need.share)
    if need.reachable is not None:
        lines.append(f"No choice of sites brings {share} of the {answer.noun} within {limit}.")
        share = f"the most that can be reached, {share_in_words(need.reachable)}"
    goal = f"{share}," if need.reachable is not None else f"{share} of the {answer.noun}"
    if not need.k:
        return [*lines, f"No new site is needed to bring {goal} within {limit}."]
    proof = "It is proved that no fewer can."
    if need.lower_bound < need.k:
        proof = f"It is proved that at least {need.lower_bound:,} are needed."
    sites = counted(need.k, "new sites" if answer.today else "sites")
    return [*lines, f"{sites} can bring {goal} within {limit}. {proof}"]


def left_out_lines(answer: Answer, missed: LeftOut) -> list[str]:
    if not missed.points or answer.within is None:
        return []
    limit = limit_text(answer.within, answer.travel.unit)
    lines = [f"Left beyond {limit}: {counted(missed.weight, answer.noun)}. The largest groups:"]
    for group in missed.groups:
        position = f"longitude {group.lon:.5f}, latitude {group.lat:.5f}"
        place = f"{group.place} ({position})" if group.place else f"at {position}"
        lines.append(f"  {counted(group.weight, answer.noun)}, {place}")
    return lines


def site_lines(answer: Answer, layout: Layout) -> list[str]:
    """A table of a layout's new sites, if it has any."""
    if not layout.new_sites:
        return []
    lines = ["", *_site_table(answer, layout.new_sites)]
    if shares := [site.share for site in layout.sites if site.is_fixed]:
        lines.append(f"Fixed sites ({len(shares):,}) serve the other {sum(shares):.0%}.")
    return lines + _key(answer, "Without that site")


def _cost_unit(answer: Answer, objective: str) -> str:
    kind, unit = objective.partition(":")[0].strip().lower(), UNIT_NAMES[answer.travel.unit]
    units = {
        "median": f"{unit} over all trips",
        "centrum": f"{unit} over the longest trips",
        "center": f"{unit} for the longest trip",
        "cover": f"{answer.noun} beyond the limit",
    }
    return units.get(kind, f"{unit}, weighted by rank")


def _site_table(answer: Answer, sites: Sequence[Site]) -> list[str]:
    """The names come last, since their width on a terminal is not known."""
    unit = answer.travel.unit
    header = ["site", "longitude", "latitude", "load", "share", "extra"]
    rows = [header + ([] if answer.within is None else ["beyond"])]
    for site in sites:
        loss = site.loss
        has_extra = loss and loss.weight > loss.stranded
        row = [str(site.number), f"{site.lon:.6f}", f"{site.lat:.6f}", amount(site.load)]
        row += [f"{site.share:.0%}", trip_cost(loss.mean, unit) if loss and has_extra else "-"]
        if answer.within is not None:
            row.append(amount(loss.crossing or 0) if loss else "-")
        rows.append(row)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    names = ["name", *(site.name or site.near or "" for site in sites)]
    return [
        "  ".join([*map(str.rjust, row, widths), name if any(names[1:]) else ""]).rstrip()
        for row, name in zip(rows, names, strict=True)
    ]


def _key(answer: Answer, condition: str) -> list[str]:
    text = (
        f"The load is the {answer.noun} that a site serves. {condition}, their trips would be "
        "longer by `extra` on average"
    )
    if answer.within is not None:
        limit = limit_text(answer.within, answer.travel.unit)
        text += f", and `beyond` of them no longer within {limit}"
    return textwrap.wrap(f"{text}.", _WIDTH)
