"""A gap that is asked for is proved, or else warned of."""

import pytest
from commands import summary
from instances import towns
from pipeline import UTM, Pipeline, write_points

from osmowa import OsmowaWarning
from osmowa.coresets.merging import bound_behind_summary, gap_on_summary
from osmowa.study.settings import SolveSettings
from osmowa.workflow.wording import as_key

XY = towns(400)


@pytest.fixture
def flags(tmp_path):
    homes, plots = write_points(tmp_path / "a.csv", XY), write_points(tmp_path / "b.csv", XY[::4])
    return [homes, f"--source-crs={UTM}", f"--candidates={plots}", f"--candidates-source-crs={UTM}"]


def test_the_command_proves_the_gap_that_it_is_asked_for(flags):
    assert summary("solve", *flags, "-k", 12, "--gap", "0%")["gap"] < 1e-6


def test_the_command_says_when_the_time_passed_first(flags):
    with pytest.warns(OsmowaWarning, match="median: .* not the 0.1% asked for. The time limit"):
        assert summary("solve", *flags, "-k", 12, "--gap=0.001", "--time-limit=0")["gap"] > 0.001


def test_each_objective_that_misses_in_shards_is_told_of_the_floor(tmp_path):
    region = Pipeline.of(tmp_path, towns(3000), shards=2)
    with pytest.warns(OsmowaWarning) as caught:
        answer = region.answer(SolveSettings(1, frontier=[], gap=0.01), eps=0.5)
    messages = [each.message.worded(as_key) for each in caught if each.category is OsmowaWarning]
    assert len(messages) == len(answer.outcomes)
    for outcome, message in zip(answer.outcomes, messages, strict=True):
        assert message.startswith(
            f"{outcome.objective}: the proven gap is {100 * outcome.gap:.3g}%"
        )
        assert "a floor under the gap. Lower `eps`" in message


def test_the_search_on_a_summary_makes_up_for_its_error():
    bound = 1 - gap_on_summary(0.05, 0.02)
    assert 1 - bound_behind_summary(bound, 0.02) == pytest.approx(0.05)
