import pytest
from hypothesis import given
from hypothesis import strategies as st

from osmowa.report.markup import to_latex, to_markdown
from osmowa.report.numbers import percent_at_most
from osmowa.report.tables import baseline_wins, lay_out

ROWS = [
    {"method": method, "p_fraction": "0.01", "error": "0.0123"} for method in ("published", "lines")
]
HOSTILE = "\\input{x} $a_b^c$ 100% #1 ~ & <b>|*[a](b)* Zürich 香港 Łódź\n\n"


def test_the_printed_values_stand_beside_the_published_method_only_if_asked():
    assert lay_out("varying_p", ROWS, False).rows[0] == ["published", "0.01n", "1.2%"]
    compared = lay_out("varying_p", ROWS, True)
    assert compared.headings[-1] == "paper: error"
    assert [row[-1] for row in compared.rows] == ["4.0%", ""]


def test_a_label_stays_text(pdflatex):
    table = lay_out("varying_p", ROWS, True)
    assert r"\<b\>\|\*\[a\](b)\*" in to_markdown(table, HOSTILE)
    pdflatex(to_latex(table, HOSTILE))


@given(st.floats(0, 9))
def test_a_proven_share_is_never_shown_smaller(share):
    assert float(percent_at_most(share)[:-1]) / 100 >= share * (1 - 1e-9)


@pytest.mark.parametrize(
    ("size", "verdict"), [("110", "grid (at 1 of 1 sizes)"), ("900", "no other")]
)
def test_a_baseline_that_wins_at_equal_size_is_named(size, verdict):
    errors = {
        "eps": "0.1",
        "random_error": "0.02",
        "near_optimal_error": "0.02",
        "worst_error": "0.02",
    }
    rows = [errors | {"method": "certified", "size": "100"}]
    rows.append(errors | {"method": "grid", "size": size, "worst_error": "0.01"})
    assert verdict in baseline_wins(rows)[-1]
