from itertools import pairwise

import pandas as pd
import pytest

from osmowa.report.figures.charts import draw_tradeoff
from osmowa.report.figures.style import figure_file


@pytest.mark.parametrize("means", [(4169.7906, 4169.7909), (0, 0), (980, 1400)])
def test_the_trade_off_has_readable_axes_however_small_it_is(tmp_path, means):
    table = pd.DataFrame({"objective": ["median", "center"], "mean_m": means})
    table["p99_m"] = table["max_m"] = 2 * table["mean_m"]
    with figure_file(tmp_path / "a.png", tmp_path / "a.pdf", "A title", None) as figure:
        draw_tradeoff(figure, table)
    for axes in figure.axes:
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert not any(left.overlaps(right) for left, right in pairwise(boxes))
