"""The page's own phrases. All are plain text, which the template or the script escapes."""

from collections.abc import Mapping
from dataclasses import dataclass

from osmowa.report.numbers import amount, plain_percent
from osmowa.report.page.worst_served import District
from osmowa.report.sentences import cost_in_words, counted, limit_in_words, share_in_words
from osmowa.study.answer import TODAY, Answer, Change, Layout, Site

# The shares for which the page says how many sites they take.
_MILESTONES = (0.5, 0.8, 0.9, 0.95, 0.99, 1.0)
_SHARE_SLACK = 1e-9
_TRIPS = {"drive": "drive", "walk": "walk", "cycle": "ride", "straight": "distance"}


@dataclass(frozen=True)
class Figure:
    """One measure of access, with a plan and today."""

    label: str
    value: str
    today: str | None


@dataclass(frozen=True)
class Milestone:
    """How many new sites were found to be enough for a share, and how many it must take."""

    share: str
    found: int | None
    at_least: int

    @property
    def proof(self) -> str:
        return "the fewest" if self.found == self.at_least else f"at least {self.at_least:,}"


@dataclass(frozen=True)
class Words:
    """Phrases in the units and the noun of one answer."""

    answer: Answer

    @property
    def one(self) -> str:
        """The singular of the demand's noun."""
        return counted(1, self.answer.noun).removeprefix("1 ")

    @property
    def trip(self) -> str:
        """Such as ``driving time to the nearest site``."""
        travel = self.answer.travel
        title = travel.title.removesuffix(" as given by a matrix")
        return f"{title} to the nearest site" if travel.is_straight else title

    @property
    def limit(self) -> str | None:
        within = self.answer.within
        return None if within is None else limit_in_words(within, self.answer.travel.unit)

    def cost(self, value: float | None) -> str:
        """To the whole metre or second."""
        if value is None:
            return "–"
        return cost_in_words(round(value) or value, self.answer.travel.unit)

    def count(self, weight: float) -> str:
        return amount(weight)

    def demand(self, weight: float) -> str:
        """Such as ``1,200 people``."""
        return counted(weight, self.answer.noun)

    def new_sites(self, k: int) -> str:
        return counted(k, "new sites" if self.answer.today else "sites")

    @property
    def headline(self) -> str:
        """The one figure that the leading plan changes or reaches."""
        answer = self.answer
        plan, k = answer.lead, len(answer.lead.new_sites)
        sites, ending = self.new_sites(k), "s" if k == 1 else ""
        trip = _TRIPS.get(answer.travel.mode, "trip")
        measures = [(f"mean {trip}", "mean"), (f"longest {trip}", "max")]
        if plan.objective == "center":
            measures.reverse()
        share = plan.access.share_within
        within = f"{share_in_words(share or 0)} of {answer.noun} within {self.limit}"
        if answer.today is None:
            if share is not None:
                return f"{sites} bring{ending} {within}"
            name, figure = measures[0]
            return f"With {sites}, the {name} is {self.cost(getattr(plan.trips, figure))}"
        before = share_in_words(answer.today.access.share_within or 0)
        if share is not None and share_in_words(share) != before:
            return f"{sites} bring{ending} {within}, up from {before}"
        for name, figure in measures:
            old, new = (getattr(each.trips, figure) for each in (answer.today, plan))
            if new < old and self.cost(new) != self.cost(old):
                return f"{sites} cut{ending} the {name} from {self.cost(old)} to {self.cost(new)}"
        return f"With {sites}, the mean {trip} is {self.cost(plan.trips.mean)}"

    def summary(self, worst: Mapping[str, District]) -> str:
        """What the headline leaves out. `worst` has the worst-served area of each layout."""
        answer, gain = self.answer, self.answer.lead.access.gain
        sentences = [f"The map shows the {self.trip} for {self.demand(answer.total)}."]
        if answer.today and gain and gain.weight:
            existing = counted(len(answer.today.sites), "sites")
            sentences.append(f"Against today's {existing}, the plan {self.gain(gain)}.")
        sentences.append(self._worst_served(worst.get(TODAY), worst.get(answer.lead.name)))
        if answer.travel.skipped_points:
            sentences.append(answer.travel.cut_off_sentence)
        return " ".join(filter(None, sentences))

    def gain(self, change: Change) -> str:
        """Such as ``shortens the trip for 120 people, by 3.0 min on average``."""
        shortened, deeds = change.weight - change.stranded, []
        if change.mean:
            by = self.cost(change.mean)
            deeds.append(f"shortens the trip for {self.demand(shortened)}, by {by} on average")
        if change.stranded:
            deeds.append(f"reaches {self.demand(change.stranded)} with no way to a site today")
        return ", and ".join(deeds) or "shortens no trip"

    def _worst_served(self, today: District | None, planned: District | None) -> str:
        if planned is None:
            return ""
        after = self.cost(planned.mean)
        if planned.place is None:
            whose = "the plan's" if today else "the"
            return f"In {whose} worst-served area, which is ringed, the mean trip is {after}."
        if today is None:
            return f"The worst-served area is {planned.place}, at {after}."
        if today.place == planned.place:
            return f"The worst-served area is still {planned.place}, at {after}."
        return (
            f"The worst-served area is {today.place} today, at {self.cost(today.mean)}, and "
            f"{planned.place} with the plan, at {after}."
        )

    def figures(self, layout: Layout) -> list[Figure]:
        today = self._measures(self.answer.today) if self.answer.today else {}
        measures = self._measures(layout)
        return [Figure(name, text, today.get(name)) for name, text in measures.items()]

    def _measures(self, layout: Layout) -> dict[str, str]:
        trips, share = layout.trips, layout.access.share_within
        costs = {"Mean": trips.mean, "90% within": trips.p90, "Longest": trips.max}
        measures = {name: self.cost(value) for name, value in costs.items()}
        if share is not None:
            measures[f"Within {self.limit}"] = share_in_words(share)
        return measures

    def site_title(self, site: Site) -> str:
        """A name is kept as it is spelt. A description begins with a capital."""
        return site.name or site.title[:1].upper() + site.title[1:]

    def site_subtitle(self, site: Site) -> str:
        kind = "Existing site" if site.is_fixed else "New site" if self.answer.today else "Site"
        return f"{kind} {site.number} · {site.lat:.5f}, {site.lon:.5f}"

    def site_facts(self, site: Site) -> list[tuple[str, str]]:
        facts = [("Load", f"{self.demand(site.load)} ({share_in_words(site.share)})")]
        if site.mean is not None:
            facts += [("Mean trip", self.cost(site.mean)), ("Longest trip", self.cost(site.max))]
        if site.loss and site.load:
            facts.append(("If it closed" if site.is_fixed else "Without it", self.loss(site.loss)))
        return facts

    def loss(self, change: Change | None) -> str:
        """How much longer the trips of a site's users would be without it."""
        if change is None or not change.weight:
            return "–"
        if change.stranded:
            return f"{amount(change.stranded)} cut off"
        return f"+{self.cost(change.mean)}"

    @property
    def milestones(self) -> list[Milestone]:
        """The shares that need new sites, up to the first that was not reached."""
        rows, milestones = self.answer.how_many, []
        for share in _MILESTONES:
            enough = [row.k for row in rows if row.share >= share - _SHARE_SLACK]
            too_few = [row.k for row in rows if row.at_most < share - _SHARE_SLACK]
            if 0 in enough:
                continue
            at_least = max(too_few, default=0) + 1
            milestones.append(Milestone(plain_percent(share), min(enough, default=None), at_least))
            if not enough:
                break
        return milestones
