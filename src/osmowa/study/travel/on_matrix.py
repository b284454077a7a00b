"""The answer for a user's own matrix."""

import warnings

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.errors import OsmowaError, OsmowaWarning
from osmowa.geo.options import Role
from osmowa.placement.frontier import Level
from osmowa.placement.matrices import solve_matrix
from osmowa.placement.service import Service, Trips
from osmowa.study.answer import Answer
from osmowa.study.placing import Placement, answer_of, credits_of, objectives_for, site_positions
from osmowa.study.settings import SolveSettings
from osmowa.study.sites import SiteLists
from osmowa.study.survey import Survey
from osmowa.study.travel.joining import CostMatrix
from osmowa.study.travel.measurement import Measurement


def answer_on_matrix(
    matrix: CostMatrix,
    travel: Measurement,
    survey: Survey,
    sites: SiteLists,
    settings: SolveSettings,
) -> Answer:
    """The best candidates for each objective. The objectives share the time evenly."""
    deadline, weights = Deadline.after(settings.time_limit), matrix.weights
    fixed, candidates = site_positions(sites, survey, survey.map_crs)
    assert candidates is not None, "a config with a matrix has candidates"
    if len(candidates) < settings.k:
        raise OsmowaError(
            f"k = {settings.k} is more than the {len(sites[Role.CANDIDATES].xy)} candidates. "
            "Lower k, or allow more sites."
        )
    objectives = objectives_for(settings, float(weights.sum()), len(weights))
    levels: list[Level] = []
    services = []
    for name, objective in objectives.items():
        share = deadline.share(1 / (len(objectives) - len(levels)))
        # Light weights and missed gaps are warned of for the frontier as a whole.
        with warnings.catch_warnings(action="ignore", category=OsmowaWarning):
            best = solve_matrix(
                matrix.costs,
                settings.k,
                name,
                weights=weights,
                fixed=np.arange(len(candidates), matrix.costs.shape[1]),
                seed=settings.seed,
                time_limit=max(share.seconds_left, 0) if share.is_set else None,
                gap=settings.gap,
            )
        centers, rows = candidates[best.chosen], best.chosen.tolist()
        levels.append(Level(name, objective, centers, best.lower_bound, rows, share.passed))
        costs: FloatArray = matrix.costs[np.arange(len(weights)), best.assigned]
        site_count = settings.k + matrix.costs.shape[1] - len(candidates)
        services.append(Service.of(Trips(costs, best.labels, weights, site_count)))
    attribution = credits_of(survey, sites, travel)
    placement = Placement(settings, survey.map_crs, attribution, fixed, levels, travel)
    return answer_of(placement, services, sites)
