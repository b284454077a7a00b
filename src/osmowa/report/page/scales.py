"""The classes of cost and of gain that the map, its legend and the curve share."""

from dataclasses import dataclass

import numpy as np

from osmowa.report.palette import ACCESS_COLOURS, GAIN_COLOURS, access_breaks, cost_breaks
from osmowa.study.access.demand_map import DemandMap
from osmowa.study.answer import Answer, Layout
from osmowa.study.travel.measurement import SECONDS

# The last colour of gain begins near this quantile of the gains.
_HIGH_GAIN = 0.95


@dataclass(frozen=True)
class Ruler:
    """A unit for the ticks of a legend or an axis, and the cost that one of it stands for."""

    name: str
    size: float

    @classmethod
    def up_to(cls, high: float, unit: str) -> "Ruler":
        if unit == SECONDS:
            return cls("minutes", 60) if high >= 180 else cls("seconds", 1)
        return cls("kilometres", 1000) if high >= 3000 else cls("metres", 1)

    def tick(self, cost: float) -> str:
        return f"{cost / self.size:,.6g}"


@dataclass(frozen=True)
class Scale:
    """Colours, and the costs between them as numbers and as text."""

    title: str
    colours: tuple[str, ...]
    breaks: list[float]
    ticks: list[str]

    @classmethod
    def of(cls, what: str, colours: tuple[str, ...], breaks: list[float], unit: str) -> "Scale":
        ruler = Ruler.up_to(breaks[-1], unit)
        return cls(f"{what}, in {ruler.name}", colours, breaks, list(map(ruler.tick, breaks)))

    def shares(self, layout: Layout, total: float) -> list[float]:
        """The share of the `total` demand in each class, to within a hundredth."""
        curve, served = layout.access.curve, 1 - layout.access.unserved / total
        within = np.interp(self.breaks, curve, np.linspace(0, served, len(curve)))
        return [round(float(share), 4) for share in np.diff([0, *within, served])]


def access_scale(answer: Answer) -> Scale:
    """One scale for today and for every plan."""
    travel = answer.travel
    what = travel.title.removesuffix(" as given by a matrix").capitalize()
    return Scale.of(what, ACCESS_COLOURS, access_breaks(answer), travel.unit)


def gain_scale(answer: Answer, demand: DemandMap) -> Scale | None:
    """One scale for what every plan saves. There is none without existing sites."""
    if answer.today is None:
        return None
    gains = demand.costs[answer.today.name] - demand.costs[answer.lead.name]
    gains = gains[gains > 0]
    high = float(np.quantile(gains, _HIGH_GAIN)) if gains.size else answer.today.trips.mean
    what = f"{answer.travel.measure.capitalize()} saved by the plan"
    return Scale.of(what, GAIN_COLOURS, cost_breaks(high, answer.travel.unit), answer.travel.unit)
