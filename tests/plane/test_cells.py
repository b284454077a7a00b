import numpy as np
import pytest
from instances import every_kind, instance

from osmowa.plane.cells import CellTree


@pytest.mark.parametrize(("shape", "d", "weighted", "k"), every_kind())
def test_a_cut_tells_the_truth_about_its_points(shape, d, weighted, k):
    points, weights = instance(shape, 2000, d, k, weighted)
    tree = CellTree(points, weights)
    cells = tree.summary(40)
    labels = tree.labels(cells)
    offsets = points - cells.means[labels]
    moves = np.linalg.norm(offsets, axis=1)
    drifts = np.column_stack([np.bincount(labels, weights * axis) for axis in offsets.T])
    assert cells.weights == pytest.approx(np.bincount(labels, weights))
    assert (moves <= cells.radii[labels]).all()
    assert (np.bincount(labels, weights * moves) <= cells.spreads * cells.weights).all()
    assert (np.linalg.norm(drifts, axis=1) <= cells.drifts * cells.weights).all()
    assert (labels[tree.members(cells)] == np.arange(len(cells))).all()
    extremes = points[tree.extremes(cells, np.eye(d)[:1]), 0][:, 0]
    assert (extremes[labels, 0] <= points[:, 0]).all()
    assert (extremes[labels, 1] >= points[:, 0]).all()


def test_neighbouring_doubles_are_told_apart():
    points = np.array([[1e7], [np.nextafter(1e7, 2e7)], [1e7]])
    cells = CellTree(points, np.ones(3)).summary(10)
    assert cells.weights.tolist() == [2, 1]
    assert not cells.radii.any()


def test_a_cell_is_halved_whole_when_its_points_change_sides_in_several_goes():
    points = np.random.default_rng(0).random((200_000, 2)) * (2, 1)
    tree = CellTree(points, 1 + points[:, 1])
    cells = tree.even_cut(2)
    is_right = points[:, 0] > (points[:, 0].min() + points[:, 0].max()) / 2
    assert np.array_equal(tree.labels(cells), is_right)
    assert cells.weights[1] == pytest.approx((1 + points[is_right, 1]).sum())
