"""From points to a lower bound and coresets."""

from pathlib import Path
from typing import Any

from osmowa.base.files import save_json
from osmowa.coresets.build import Recipe
from osmowa.coresets.certified import certified_coreset
from osmowa.coresets.coreset import Coreset
from osmowa.coresets.merging import coreset_of_summary, shard_eps
from osmowa.geo.points import Points
from osmowa.geo.store import Stored, write_coreset
from osmowa.objectives.parsing import parse_p
from osmowa.objectives.ranking import Ranking
from osmowa.plane.bounds.prover import Prover
from osmowa.plane.cells import CellTree
from osmowa.workflow.steps.storage import load_bound, load_sites, load_weighted


def bound_optimum(demand: Path, bound: Path, k: int) -> None:
    save_json(bound, vars(Prover(CellTree(*load_weighted(demand)), k).profile()))


def certify_coreset(
    demand: Path, bound: Path, fixed: list[Path], coreset: Path, k: int, eps: float
) -> str:
    stored, tree = Stored.open(demand), CellTree(*load_weighted(demand))
    profile = _profile(tree, k, fixed, stored) if fixed else load_bound(bound)
    summary_eps = stored.facts.get("certified_eps", 0.0)
    built = coreset_of_summary(tree, profile, eps, summary_eps)
    _save(coreset, built, stored, {"method": "certified", "k": k, "eps": eps})
    return f"{len(built):,} points, with a proven error of {built.certified_eps:.2%}."


def build_coresets(
    points: Path,
    bound: list[Path],
    coresets: list[Path],
    method: str,
    eps_values: list[float],
    k: int,
    settings: dict[str, Any],
) -> None:
    stored, (xy, weights) = Stored.open(points), load_weighted(points)
    others = {key: value for key, value in settings.items() if key != "p"}
    recipe = Recipe(xy, weights, k, parse_p(settings.get("p", "n"), weights.sum()), **others)
    for path in bound:
        recipe.bound = load_bound(path)
    for path, eps in zip(coresets, eps_values, strict=True):
        parameters = {"method": method, "k": k, "eps": eps, **settings}
        _save(path, recipe.build(method, eps), stored, parameters)


def summarise_shard(points: Path, fixed: list[Path], summary: Path, k: int, eps: float) -> None:
    stored, parameters = Stored.open(points), {"method": "certified", "k": k, "eps": shard_eps(eps)}
    xy, weights = load_weighted(points)
    built = Coreset(xy, weights, weights.astype(int), 0.0)
    if stored.count:
        tree = CellTree(xy, weights)
        built = certified_coreset(tree, _profile(tree, k, fixed, stored), shard_eps(eps))
    _save(summary, built, stored, parameters)


def merge_summaries(summaries: list[Path], summary: Path) -> None:
    parts = [Stored.open(path) for path in summaries]
    error = max(part.facts["certified_eps"] for part in parts)
    write_coreset(
        summary,
        Points.join(part.points() for part in parts),
        parts[0].facts["attribution"],
        parts[0].facts["parameters"],
        error,
    )


def _profile(tree: CellTree, k: int, fixed: list[Path], origin: Stored) -> Ranking:
    """A lower bound for k new centers beside the fixed ones, which a coreset must serve too."""
    return Prover(tree, k, load_sites(fixed, origin.crs)).profile()


def _save(path: Path, coreset: Coreset, origin: Stored, parameters: dict[str, Any]) -> None:
    points = Points(coreset.points, origin.crs, {"weight": coreset.weights})
    write_coreset(path, points, origin.facts["attribution"], parameters, coreset.certified_eps)
