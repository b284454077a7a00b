"""What the solvers know of roads: a network, and where points with coordinates join it."""

from abc import ABC, abstractmethod

import numpy as np

from osmowa.base.arrays import FloatArray, IntArray, PointsLike
from osmowa.base.errors import OsmowaError
from osmowa.network.graph import Network, Places, Positions


class Travel(ABC):
    """A network with coordinates. `osmowa.Roads` is the one that users make."""

    @property
    @abstractmethod
    def network(self) -> Network: ...

    @property
    @abstractmethod
    def unit(self) -> str:
        """The unit of every cost: ``"s"`` or ``"m"``."""

    @property
    @abstractmethod
    def stops(self) -> tuple[IntArray, FloatArray]:
        """The nodes that may be sites, and coordinates that join the network at just those."""

    @abstractmethod
    def coordinates(self, points: PointsLike, name: str = "points") -> FloatArray:
        """Points as a user gave them, checked to be in the network's CRS."""

    @abstractmethod
    def positions(self, points: FloatArray) -> Positions:
        """Where the points join the network. Each one's position depends on it alone."""

    @abstractmethod
    def check_demand(self, points: PointsLike, weights: FloatArray | None) -> None:
        """Refuse demand that is in another CRS or off the map, and warn of any that is far out."""

    @abstractmethod
    def check_sites(self, points: PointsLike, name: str) -> None:
        """Refuse sites that are in another CRS, and warn of any that are far out."""

    def joined(self, *point_sets: FloatArray | None) -> tuple[Network, list[Places]]:
        """The network with a node for each of the points, and their places. None is no points."""
        arrays = [np.empty((0, 2)) if points is None else points for points in point_sets]
        return self.network.split([self.positions(points) for points in arrays])


def checked_travel(travel: object) -> Travel:
    if not isinstance(travel, Travel):
        raise OsmowaError(
            f"travel must be roads, not {type(travel).__name__}. Pass what "
            "osmowa.read_roads(path, mode) returns. For a matrix of costs, use osmowa.solve_matrix."
        )
    return travel
