"""Notice when weights are so light that an objective no longer means what it says.

Ranks count units of weight, as if a point of weight 3 were three people. If the weights add up to
1, the first rank holds every point, and any objective that counts ranks becomes the median.
"""

from osmowa.base.errors import warn
from osmowa.objectives.parsing import ObjectiveLike, counts_ranks, parse_objective, share_of
from osmowa.objectives.totals import covers_total, settled

# Rounding p to a whole number from 1 up may raise a share by less than this factor in silence.
_SHARE_GROWTH = 1.5
# Ranks are too coarse if each holds more points than this, and there are no more ranks than that.
# Thinly peopled cells of a population grid are as light, but they add up to many people.
_POINTS_IN_A_RANK = 10
_FEW_RANKS = 1000


def warn_of_light_weights(objective: ObjectiveLike, total: float, count: int) -> None:
    """Warn if `objective` on `count` points that weigh `total` differs much from what it says."""
    total = settled(total)
    if total >= count or not counts_ranks(objective):
        return
    if effect := _effect(objective, total, count):
        name = objective if isinstance(objective, str) else "the objective"
        warn(
            f"The weights of the {count:,} points add up to only {total:g}, so {name} {effect}. "
            "An objective ranks whole units of weight, such as people. Give the weights as "
            f"counts, or multiply them by {count / total:.3g} so that their mean is 1."
        )


def _effect(objective: ObjectiveLike, total: float, count: int) -> str | None:
    """What the light weights do to the objective, if that is much."""
    if _is_median(objective, count):
        return None
    if _is_median(objective, total):
        return "is the same as median"
    if share := share_of(objective):
        reached = parse_objective(objective, total).knots[-1] / total
        if reached >= _SHARE_GROWTH * share:
            return f"counts the farthest {100 * reached:.3g}% of the weight"
    elif total <= _FEW_RANKS and count > _POINTS_IN_A_RANK * total:
        return f"takes about {count / total:,.0f} points for one"
    return None


def _is_median(objective: ObjectiveLike, total: float) -> bool:
    p = parse_objective(objective, total).p
    return p is not None and covers_total(p, total)
