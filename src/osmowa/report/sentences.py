"""An answer in plain words, as the commands, the end of a run and the page give it.

The sentences hold the names of the user's sites and plans as they are, so a page must escape them.
"""

import re

from osmowa.objectives.cover import limit_text
from osmowa.report.numbers import amount, percent, percent_at_most, plain_percent, trip_cost
from osmowa.study.answer import Answer, Change, Comparison, Layout, Outcome, Proposal, Site

# So many sites are named in one sentence.
_NAMED_SITES = 6
# A plan that costs less than this share more than the best is as good.
_AS_GOOD = 5e-5
_NOTHING_PROVED = 0.99
# The shares for which the number of sites is told: the first that today's plan does not reach.
_GOALS = (0.9, 0.95, 0.99, 1.0)
_ALL = 1 - 1e-12

cost_in_words = trip_cost
limit_in_words = limit_text


def objective_in_words(objective: str) -> str:
    """Whom an objective serves best, such as ``worst-served 10%``."""
    name, _, value = (part.strip() for part in objective.lower().partition(":"))
    if name == "centrum" and value.endswith("n"):
        return f"worst-served {plain_percent(float(value[:-1] or 1))}"
    if name == "centdian":
        return f"average and worst together ({name} {value})"
    limit = re.sub(r"(?<=\d)(?=[a-z]+$)", " ", value)
    words = {
        "median": "everyone on average",
        "center": "worst-served point",
        "centrum": f"worst-served {value}",
        "power": f"worse-served first ({name} {value})",
        "cover": f"most within {limit}",
    }
    return words.get(name, objective)


def layout_in_words(layout: Layout) -> str:
    return objective_in_words(layout.name) if isinstance(layout, Outcome) else layout.name


def share_in_words(share: float) -> str:
    """A share of the demand, which reads as 100% only if it is all."""
    if share >= _ALL:
        return "100%"
    return "over 99.9%" if share > 0.9995 else percent(share)


def counted(count: float, noun: str) -> str:
    """Such as ``1 site`` or ``1,200 people``, for a plural noun."""
    if count == 1:
        noun = "person" if noun == "people" else re.sub(r"s\b", "", noun, count=1)
    return f"{amount(count)} {noun}"


def answer_sentences(answer: Answer) -> list[str]:
    """What changes against today, where the sites go, and how good they and the plans are."""
    lead = answer.lead
    sentences = [
        *access_sentences(answer, lead),
        _sites_sentence(lead),
        proof_sentence(answer, lead),
        *(plan_sentence(answer, plan) for plan in answer.plans),
        _how_many_sentence(answer),
    ]
    if answer.travel.cut_off and answer.travel.cut_off.points:
        sentences.append(answer.travel.cut_off_sentence)
    return [sentence for sentence in sentences if sentence]


def access_sentences(answer: Answer, layout: Layout) -> list[str]:
    """How well a layout serves the demand, against today where it adds to today's sites."""
    unit, access, new_count = answer.travel.unit, layout.access, len(layout.new_sites)
    before = answer.today.access if answer.today and new_count else None
    existing = len(answer.today.sites) if answer.today else 0

    def figure(name: str) -> str:
        now = trip_cost(getattr(access.trips, name), unit)
        if before is None:
            return now
        was = trip_cost(getattr(before.trips, name), unit)
        return f"{now} (as today)" if was == now else f"{now} (today {was})"

    sites = counted(new_count, "sites")
    if not new_count:
        sites = f"today's {counted(existing, 'sites')}"
    elif existing:
        sites = f"{counted(new_count, 'new sites')} beside today's {existing:,}"
    sentences = [
        f"With {sites}, the mean {answer.travel.title} is {figure('mean')}.",
        f"90% of the {answer.noun} are within {figure('p90')}, and all within {figure('max')}.",
    ]
    if answer.within is not None and access.share_within is not None:
        today = f" (today {share_in_words(before.share_within or 0)})" if before else ""
        limit = limit_text(answer.within, unit)
        sentences.append(f"{share_in_words(access.share_within)} are within {limit}{today}.")
    if access.unserved or (before and before.unserved):
        today = f" (today {amount(before.unserved)})" if before else ""
        sentences.append(
            f"The matrix gives no way to a site for {counted(access.unserved, answer.noun)}"
            f"{today}. The trips above leave those out."
        )
    if before and access.gain:
        sentences.append(_gain_sentence(answer, access.gain))
    return sentences


def proof_sentence(answer: Answer, outcome: Outcome) -> str:
    """What the sites were chosen for, and how much better any others could be."""
    aim = f"The sites are chosen for {_aim(outcome.objective)}."
    if outcome.gap < _AS_GOOD:
        return f"{aim} They are proved the best, to within 0.01%."
    if outcome.gap > _NOTHING_PROVED:
        more_time = (
            " A longer time limit may help." if answer.settings.time_limit is not None else ""
        )
        return f"{aim} How near they are to the best is not proved.{more_time}"
    if outcome.objective.lower().startswith("cover"):
        most = percent_at_most(1 - outcome.lower_bound / answer.total)
        return f"{aim} It is proved that no others reach more than {most}."
    return f"{aim} It is proved that no others are more than {percent_at_most(outcome.gap)} better."


def plan_sentence(answer: Answer, plan: Proposal) -> str:
    """A plan's main figures, and how far it is from the best."""
    unit, share = answer.travel.unit, plan.access.share_within
    sites, mean = counted(len(plan.new_sites), "new sites"), trip_cost(plan.trips.mean, unit)
    text = f"The plan “{plan.name}” has {sites}, and gives a mean of {mean}"
    if answer.within is not None and share is not None:
        text += f" and {share_in_words(share)} within {limit_text(answer.within, unit)}"
    if not plan.comparisons:
        return f"{text}."
    return f"{text}. {comparison_sentence(answer, plan, plan.comparisons[0])}"


def comparison_sentence(answer: Answer, plan: Proposal, comparison: Comparison) -> str:
    """How far a plan is from the best plan of as many sites."""
    cost, best = comparison.cost, comparison.best_cost
    rival = f"the best plan of {counted(len(plan.new_sites), 'sites')} that was found"
    start = f"For {_aim(comparison.objective)}, it"
    if abs(cost - best) <= _AS_GOOD * best:
        return f"{start} is as good as {rival}."
    if comparison.objective.lower().startswith("cover"):
        reached, most = (share_in_words(1 - each / answer.total) for each in (cost, best))
        return f"{start} reaches {reached}, against {most} for {rival}."
    if comparison.excess is None:
        return f"{start} is worse than {rival}, which has a site at every point."
    if cost < best:
        return f"{start} is {percent(-comparison.excess)} better than {rival} among the allowed."
    return f"{start} is {percent(comparison.excess)} worse than {rival}."


def closure_sentence(answer: Answer, site: Site) -> str:
    """What closing one of today's sites would do."""
    loss, unit = site.loss, answer.travel.unit
    if loss is None or not loss.weight:
        return "Nobody would have farther to go without it."
    if loss.stranded:
        return f"Without it, {counted(loss.stranded, answer.noun)} would have no site to go to."
    return (
        f"Without it, {counted(loss.weight, answer.noun)} would have farther to go, by "
        f"{trip_cost(loss.mean, unit)} on average and by up to {trip_cost(loss.max, unit)}."
    )


def _aim(objective: str) -> str:
    words = objective_in_words(objective)
    if words.startswith("most"):
        return f"bringing the {words}"
    return words if words.startswith("everyone") else f"the {words}"


def _gain_sentence(answer: Answer, gain: Change) -> str:
    if not gain.weight:
        return "Nobody gets a shorter trip."
    unit, verb = answer.travel.unit, "gains" if gain.weight == 1 else "gain"
    text = f"{counted(gain.weight, answer.noun)} ({share_in_words(gain.share)}) {verb}"
    by = f"by {trip_cost(gain.mean, unit)} on average and by up to {trip_cost(gain.max, unit)}"
    if not gain.stranded:
        return f"{text}, {by}."
    others = f", and the others gain {by}" if gain.mean else ""
    return f"{text}: {amount(gain.stranded)} had no way to a site{others}."


def _sites_sentence(layout: Layout) -> str:
    sites = layout.new_sites
    if not any(site.name or site.near for site in sites):
        return ""
    listed = [f"({site.number}) {site.title}" for site in sites[:_NAMED_SITES]]
    if len(sites) > _NAMED_SITES:
        listed.append(f"and {len(sites) - _NAMED_SITES:,} more")
    return f"The new {'site is' if len(sites) == 1 else 'sites are'}: {'; '.join(listed)}."


def _how_many_sentence(answer: Answer) -> str:
    if not answer.how_many or answer.within is None:
        return ""
    limit, last = limit_text(answer.within, answer.travel.unit), answer.how_many[-1]
    goal = next(
        (each for each in _GOALS if each * _ALL > (answer.lead.access.share_within or 0)), 1
    )
    enough = next((row for row in answer.how_many if row.share >= goal * _ALL), None)
    if enough is None:
        sites = counted(last.k, "new sites")
        return f"With {sites}, {share_in_words(last.share)} could be within {limit}."
    if not enough.k:
        return ""
    sites = counted(enough.k, "new sites")
    return f"To bring {plain_percent(goal)} within {limit}, {sites} would be enough."
