"""What each column of an answer's tables holds, for those who get the file without the manual."""

from collections.abc import Iterable

from osmowa.study.answer import Answer
from osmowa.study.exports.tables import Row
from osmowa.study.travel.measurement import UNIT_NAMES

# In a name, {u} is the unit's letter. In a meaning, {unit} is its word and {noun} the demand's.
_MEANINGS = {
    "objective": "What the sites were chosen for, or the name of the plan.",
    "site": "The site's number, which is the same in every table.",
    "fixed": "Whether the site exists already.",
    "load": "The {noun} whose nearest site it is.",
    "share": "The same, as a share of all.",
    "mean_{u}": "The mean {title}, in {unit}.",
    "p90_{u}": "The trip that 90% are within, in {unit}.",
    "p99_{u}": "The trip that 99% are within, in {unit}.",
    "max_{u}": "The longest trip, in {unit}.",
    "within_{u}": "The limit: the longest trip that is good enough, in {unit}.",
    "share_within": "The share of the {noun} within the limit.",
    "unserved": "The {noun} with no way to any site. The trips leave them out.",
    "loss_weight": "The {noun} who would have farther to go without this site.",
    "loss_share": "The same, as a share of all.",
    "loss_mean_{u}": "How much longer their trips would be on average, in {unit}.",
    "loss_max_{u}": "How much longer at most, in {unit}.",
    "loss_within": "The {noun} who would no longer be within the limit.",
    "loss_served": "The {noun} who would have no way to any site.",
    "overall_mean_{u}": "The mean trip of all {noun} if only this site closed, in {unit}.",
    "overall_share_within": "The share of all {noun} within the limit if only this site closed.",
    "gain_weight": "The {noun} whose trips are shorter than today.",
    "gain_share": "The same, as a share of all.",
    "gain_mean_{u}": "How much shorter their trips are on average, in {unit}.",
    "gain_max_{u}": "How much shorter at most, in {unit}.",
    "gain_within": "The {noun} who come within the limit.",
    "gain_served": "The {noun} who have no way to any site today, and get one.",
    "cost": "The plan's cost under the objective in compared_on. For median, the sum of all trips.",
    "best_cost": "The cost of the best plan of as many sites that was found.",
    "lower_bound": "It is proved that no allowed plan of as many sites costs less.",
    "excess": "The share by which the plan costs more than the best.",
    "weight": "The {noun} at this point.",
    "cost_today_{u}": "The point's trip to the nearest existing site, in {unit}.",
    "site_today": "The number of that site.",
    "cost_after_{u}": "The point's trip once the new sites are there, in {unit}.",
    "gain_{u}": "How much shorter that is than today, in {unit}.",
    "is_within": "Whether the point's trip is within the limit.",
    "straight_link": "Whether no road leads there, so that a straight walk stands in for one.",
    "cell_m": "The side of the square whose points the row stands for, in metres.",
}


def legend_rows(answer: Answer, columns: Iterable[str]) -> list[Row]:
    """A row for each of these columns that needs explaining."""
    present, travel = set(columns), answer.travel
    words = {"noun": answer.noun, "unit": UNIT_NAMES[travel.unit], "title": travel.title}
    meanings = {name.format(u=travel.unit): text for name, text in _MEANINGS.items()}
    return [
        {"column": name, "meaning": text.format(**words)}
        for name, text in meanings.items()
        if name in present
    ]
