"""Bound an ordered cost by cutting the range of its thresholds into boxes.

A choice whose thresholds lie in a box, from `low` to `high`, costs at least

    rates · low + (the least total charge at the thresholds `high`),

since charges fall as thresholds rise. All layers share one choice of sites in that bound, which is
what makes it tight for objectives that mix several p. The weakest box bounds every choice.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from osmowa.base.arrays import FloatArray
from osmowa.base.deadline import Deadline
from osmowa.base.threads import map_threads
from osmowa.matrix.bounds.pricing import Pricing, Round, next_round
from osmowa.matrix.charges import Layers

# So many boxes are priced side by side, on any number of cores, to keep results the same.
_WAVE = 2
# A box is cut, not priced again, once its width loses this many times what is in doubt.
_CUT_AT = 1.5
# The steps of each ascent. Fewer spend more of the time on listing offers and on proofs.
_STEPS = 100


@dataclass(frozen=True, eq=False)
class Box:
    """The choices whose thresholds lie from `low` to `high`.

    Attributes:
        pricing: Prices for the charge at `high`.
        bound: None of those choices costs less.
        is_final: Whether every method has been tried on it.
    """

    low: FloatArray
    high: FloatArray
    pricing: Pricing
    bound: float
    is_final: bool = False


class Boxes:
    """Boxes that between them hold the thresholds of an optimal choice.

    Attributes:
        work: The entries that all rounds have visited.
        rounds: How many rounds of pricing there have been.
    """

    def __init__(
        self,
        layers: Layers,
        pricing: Pricing,
        low: FloatArray,
        high: FloatArray,
        is_whole: bool = False,
        start: FloatArray | None = None,
        steps: int = _STEPS,
        breadth: float = 1.0,
    ) -> None:
        """If `is_whole`, all thresholds are whole numbers.

        `start` holds the thresholds that `pricing` is meant for, where the first cuts then go.
        `steps` and `breadth` are each round's.
        """
        self.layers, self._is_whole = layers, is_whole
        self._steps, self._breadth = steps, breadth
        self.work, self.rounds = 0.0, 0
        self._heap: list[tuple[float, int, Box]] = []
        self._arrivals = count()
        low, high = self._tidied(low, high)
        start = high if start is None else start
        for layer in np.flatnonzero((low < start) & (start < high)).tolist():
            upper_low, lower_high = self._halves(low, high, layer, start[layer])
            self._add(*self._tidied(upper_low, high), pricing, 0.0, is_priced=False)
            low, high = self._tidied(low, lower_high)
        self._add(low, high, pricing, 0.0, is_priced=False)

    @property
    def weakest(self) -> Box:
        return self._heap[0][2]

    @property
    def bound(self) -> float:
        return self.weakest.bound

    def width_loss(self, box: Box) -> float:
        """The most that cutting the box could add to its bound."""
        return float(self.layers.rates @ (box.high - box.low))

    def promise(self, box: Box) -> float:
        """About the most that more pricing and cutting could add to the box's bound."""
        if box.is_final:
            return 0.0
        if not box.pricing.work and not box.pricing.floor:
            # However settled its prices are, none of what they prove has been counted yet.
            return np.inf
        return self.width_loss(box) + box.pricing.doubt

    def promising(self) -> list[Box]:
        """The priced boxes, those first whose prices foretell the cheapest choice."""
        priced = (box for _, _, box in self._heap if box.pricing.work)
        return sorted(priced, key=lambda box: self.layers.rates @ box.high + box.pricing.floor)

    def below(self, goal: float) -> list[Box]:
        return [box for _, _, box in self._heap if box.bound < goal]

    def advance(self, goal: float, deadline: Deadline) -> None:
        """Cut the weakest boxes as far as that pays, and price them for one round."""
        wave: list[Box] = []
        while self._heap and len(wave) < _WAVE and self.bound < goal and not self.weakest.is_final:
            box = heapq.heappop(self._heap)[2]
            if self._is_too_wide(box):
                self._cut(box)
            else:
                wave.append(box)
        pricings = map_threads(lambda box: self._priced(box, goal, deadline), wave)
        for box, pricing in zip(wave, pricings, strict=True):
            self._add(box.low, box.high, pricing, box.bound, is_priced=True)
            self.work += pricing.work
            self.rounds += 1

    def conclude(self, boxes: list[Box], bound: float) -> None:
        """Count a bound that another method has proved for all these boxes, as their last."""
        concluded = set(boxes)
        others = [entry for entry in self._heap if entry[2] not in concluded]
        self._heap = others
        heapq.heapify(self._heap)
        for box in boxes:
            self._push(replace(box, bound=max(box.bound, bound), is_final=True))

    def _is_too_wide(self, box: Box) -> bool:
        """Whether cutting the box promises more than pricing it."""
        return box.pricing.work > 0 and self.width_loss(box) > _CUT_AT * box.pricing.doubt

    def _priced(self, box: Box, goal: float, deadline: Deadline) -> Pricing:
        pricing = box.pricing
        in_doubt = min(pricing.doubt / pricing.paid, 1.0) if pricing.paid else 1.0
        needed = goal - float(self.layers.rates @ box.low)
        return next_round(
            pricing, Round.for_doubt(in_doubt, self._steps, self._breadth), needed, deadline
        )

    def _cut(self, box: Box) -> None:
        layer = int((self.layers.rates * (box.high - box.low)).argmax())
        middle = (box.low[layer] + box.high[layer]) / 2
        upper_low, lower_high = self._halves(box.low, box.high, layer, middle)
        self._add(*self._tidied(upper_low, box.high), box.pricing, box.bound, is_priced=True)
        low, high = self._tidied(box.low, lower_high)
        # Prices come from the nearest thresholds that have any, but the floor only from above.
        priced = [other for _, _, other in self._heap if other.pricing.work] or [box]
        distances = np.abs(np.array([other.high for other in priced]) - high) @ self.layers.rates
        nearest = priced[distances.argmin()].pricing
        doubt = float(distances.min()) + (0.0 if nearest.work else nearest.doubt)
        pricing = replace(nearest, floor=box.pricing.floor, doubt=doubt)
        self._add(low, high, pricing, box.bound, is_priced=False)

    def _halves(
        self, low: FloatArray, high: FloatArray, layer: int, at: float
    ) -> tuple[FloatArray, FloatArray]:
        """The low corner of the part above a cut, and the high corner of the part below it."""
        upper_low, lower_high = low.copy(), high.copy()
        lower_high[layer] = np.floor(at) if self._is_whole else at
        upper_low[layer] = np.floor(at) + 1 if self._is_whole else at
        return upper_low, lower_high

    def _tidied(self, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The same choices in a smaller box: no threshold is above an earlier one."""
        if self._is_whole:
            low, high = np.ceil(low), np.floor(high)
        return np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)

    def _add(
        self, low: FloatArray, high: FloatArray, pricing: Pricing, bound: float, is_priced: bool
    ) -> None:
        """Add a box, unless it is empty. A floor for higher thresholds holds for lower ones too."""
        if (low > high).any():
            return
        if not is_priced:
            market = pricing.market.charging(self.layers.charge(high))
            pricing = replace(pricing, market=market, work=0.0)
        priced_bound = float(self.layers.rates @ low) + pricing.floor
        self._push(Box(low, high, pricing, max(bound, priced_bound)))

    def _push(self, box: Box) -> None:
        heapq.heappush(self._heap, (box.bound, next(self._arrivals), box))
