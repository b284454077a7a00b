from dataclasses import replace

import pytest
from pyproj import CRS

from osmowa.report.sentences import answer_sentences, counted, objective_in_words, share_in_words
from osmowa.study.answer import Access, Answer, Outcome, Reach, Site, TripCosts
from osmowa.study.settings import SolveSettings
from osmowa.study.travel.measurement import STRAIGHT_LINES

SITE = Site(1, False, 0, 0, 0, 0, 10, 1, None, {}, near="near Ash")
ACCESS = Access(TripCosts(500, 900, 990, 1500), share_within=0.92, curve=[])
OUTCOME = Outcome(name="median", access=ACCESS, sites=[SITE], p=10, cost=5, lower_bound=4, gap=0.2)
ANSWER = Answer(SolveSettings(1), CRS(32633), None, [OUTCOME], STRAIGHT_LINES, 10, within=1000)


def test_the_number_of_sites_is_told_for_the_next_round_share():
    curve = [Reach(1, 0.92, 0.92), Reach(2, 0.949, 0.96), Reach(3, 0.95, 1)]
    sentences = answer_sentences(replace(ANSWER, how_many=curve))
    assert "The new site is: (1) near Ash." in sentences
    assert sentences[-1] == "To bring 95% within 1 km, 3 new sites would be enough."


def test_a_gap_is_claimed_only_where_one_is_proved():
    assert answer_sentences(ANSWER)[-1].endswith("no others are more than 20.0% better.")
    unproved = replace(ANSWER, outcomes=[replace(OUTCOME, lower_bound=0, gap=1)])
    assert answer_sentences(unproved)[-1].endswith("is not proved.")


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ("centrum:0.1n", "worst-served 10%"),
        ("centrum:10%", "worst-served 10%"),
        ("centrum:500", "worst-served 500"),
        ("cover:15min", "most within 15 min"),
    ],
)
def test_an_objective_has_plain_words(objective, words):
    assert objective_in_words(objective) == words


def test_a_share_reads_as_all_only_if_it_is_all():
    assert [share_in_words(share) for share in (0.99996, 1)] == ["over 99.9%", "100%"]


def test_one_of_a_kind_is_singular():
    assert [counted(1, noun) for noun in ("people", "new sites")] == ["1 person", "1 new site"]
