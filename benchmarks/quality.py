"""Coreset sizes and errors over five seeds: ``python -m benchmarks.quality FILE``."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import osmowa
from benchmarks.measure import load_points, print_table
from osmowa.coresets.build import Recipe
from osmowa.experiments.trials import Trials
from osmowa.objectives.parsing import parse_objective, parse_p
from osmowa.report.numbers import percent
from osmowa.report.printed import PRINTED
from osmowa.workflow.plan import METHODS

SEEDS = range(5)


def print_paper_tables(points: np.ndarray) -> None:
    """The paper's three tables, with the median over the seeds in each of our cells."""
    n, weights = len(points), np.ones(len(points))
    printed = {name: table.rows for name, table in PRINTED.items()}
    names = ["centrum:0.1n", *(f"centrum:{share}n" for share in printed["varying_p"])]
    names += [f"power:{alpha}" for alpha in printed["power_law"]]
    objectives = [parse_objective(name, n) for name in names]
    results = {(method, eps): [] for method in METHODS for eps in printed["accuracy"]}
    for seed in SEEDS:
        trials = Trials.random(
            points, weights, 2, 100, [each.knots[1] for each in objectives], seed
        )
        recipe = Recipe(points, weights, 2, parse_p("0.1n", n), seed)
        for (method, eps), found in results.items():
            coreset = recipe.build(method, eps)
            found.append(
                [len(coreset), *trials.errors(coreset.points, coreset.weights, objectives)]
            )
    medians = {key: np.median(found, axis=0) for key, found in results.items()}
    print_table(
        ("ε", "the paper's", *METHODS),
        (
            (
                f"{eps:.0%}",
                f"{size:,}, {error:.1%}",
                *(f"{medians[m, eps][0]:,.0f}, {percent(medians[m, eps][1])}" for m in METHODS),
            )
            for eps, (error, size, *_) in printed["accuracy"].items()
        ),
    )
    others = [*printed["varying_p"].values(), *printed["power_law"].values()]
    print_table(
        ("objective", "the paper's", *METHODS),
        (
            (names[row], f"{error:.1%}", *(percent(medians[m, 0.1][row + 1]) for m in METHODS))
            for row, (error,) in enumerate(others, start=1)
        ),
    )
    for method in list(METHODS)[1:]:
        worst = max(
            row[1] / eps
            for (name, eps), found in results.items()
            if name == method
            for row in found
        )
        print(f"\nIn Table 1, the largest error of {method} on any seed is {worst:.2f} ε.", end="")
    print()


def certified_sizes(points: np.ndarray) -> Iterator[tuple[object, ...]]:
    tenth = np.random.default_rng(0).permutation(points)[: len(points) // 10]
    for k, eps in ((2, 0.1), (2, 0.05), (10, 0.1)):
        whole, part = (osmowa.build_coreset(some, k, eps) for some in (points, tenth))
        yield (
            k,
            f"{eps:.0%}",
            f"{len(whole):,}",
            f"{whole.certified_eps:.2%}",
            f"{len(whole) / len(part):.2f}",
        )


if __name__ == "__main__":
    data = load_points(Path(sys.argv[1]))
    print_paper_tables(data)
    print_table(
        ("k", "ε", "size", "certificate", "size / size for a tenth of the points"),
        certified_sizes(data),
    )
