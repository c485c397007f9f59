"""Series as spreadsheets and data services save them."""

import pytest

from derive import DeriveError
from derive.experiments.series import series

VALUES = {"y": [n / 8 - 1 for n in range(24)], "pi": [n % 5 + 0.25 for n in range(24)]}
ROWS = "".join(f"{2000 + n}-01-01,{y},{pi}\n" for n, (y, pi) in enumerate(zip(*VALUES.values(), strict=True)))
PLAIN = "date,y,pi\n" + ROWS
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        "Quarterly data, revised\n\n" + PLAIN,
        "Source,Statistics office\nUpdated,2020\n,,\n" + PLAIN + "Total,1,2\nNote: provisional\n",
        "date,y,pi\n,(log points),%\n" + ROWS,
        EUROPEAN,
        "sep=;\n" + EUROPEAN,
        "Title\n" + PLAIN.replace(",", "\t"),
    ],
)
def test_the_same_series_are_read(text, tmp_path):
    (path := tmp_path / "s.csv").write_text(text)
    assert {name: column.tolist() for name, column in series(path, ()).items()} == VALUES


def test_a_gap_is_reported_with_its_line(tmp_path):
    (path := tmp_path / "s.csv").write_text("Title\n" + PLAIN.replace("-1.0,", ",", 1))
    with pytest.raises(DeriveError, match=r"s\.csv:3: y needs a number"):
        series(path, ())


def test_a_comma_that_may_mark_thousands_is_not_guessed(tmp_path):
    (path := tmp_path / "s.csv").write_text("date;y\n" + "".join(f"{2000 + n};1,{100 + n}\n" for n in range(24)))
    with pytest.raises(DeriveError, match="decimals or thousands"):
        series(path, ())
