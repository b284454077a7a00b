import numpy as np
import pytest
from matplotlib.colors import to_rgb

from osmowa.report.palette import ACCESS_COLOURS, GAIN_COLOURS, cost_breaks, growing_breaks

# The share of red, green and blue in the brightness that is seen, with all cones and without one.
SENSITIVITIES = {
    "all cones": (0.213, 0.715, 0.072),
    "no red cones": (0.11, 0.79, 0.10),
    "no green cones": (0.28, 0.68, 0.04),
}


@pytest.mark.parametrize("colours", [ACCESS_COLOURS, GAIN_COLOURS])
@pytest.mark.parametrize("sensitivity", SENSITIVITIES.values(), ids=SENSITIVITIES)
def test_each_colour_of_a_scale_is_clearly_darker_than_the_last(colours, sensitivity):
    light = np.array([to_rgb(colour) for colour in colours]) ** 2.2 @ sensitivity
    assert (np.diff(116 * np.cbrt(light)) < -6).all()


@pytest.mark.parametrize(
    ("high", "unit", "limit", "step"),
    [
        (11_500, "m", None, 2000),
        (700, "s", None, 120),
        (700, "s", 300, 150),
        (100, "s", None, 15),
        (11_500, "m", 50, 2000),
        (0, "m", None, 1),
    ],
)
def test_breaks_are_round_and_meet_a_limit_that_is_on_the_scale(high, unit, limit, step):
    assert cost_breaks(high, unit, limit) == pytest.approx(step * np.arange(1, 7))


def test_growing_breaks_reach_the_long_trips_and_meet_a_limit():
    assert growing_breaks(700, "s") == pytest.approx(60 * np.array([1, 2, 3, 5, 10, 20]))
    assert growing_breaks(9000, "m", 4000) == [500, 1000, 2000, 3000, 4000, 10_000]
