"""The experiments, on cases whose answers are known, and on a user's series."""

import numpy as np
import pytest
from scipy.signal import lfilter

import derive
from derive import E, Equation, Model, t
from derive.experiments.existence import statistics
from derive.library.staines.counter_examples import e, one_root, shock, u, x
from tests.support import NK, emitted

NOISE = np.random.default_rng(8).standard_normal(400)


def row(found, **labels):
    (only,) = [r for r in found.rows if labels.items() <= r.items()]
    return only


def test_the_estimates_are_the_weighted_median_and_the_regression():
    series = lfilter([1], [1, -0.7], NOISE)
    found = row(derive.experiment("estimator", one_root, data={"u": series}), parameter="r")
    ratios = series[1:] / series[:-1]
    assert found["L1"] == pytest.approx(min(ratios, key=lambda r: np.abs(series[1:] - r * series[:-1]).sum()), abs=1e-6)
    assert found["least squares"] == pytest.approx(series[1:] @ series[:-1] / (series[:-1] @ series[:-1]), abs=1e-5)


def test_a_hidden_shock_is_recovered_from_a_file(tmp_path):
    paths = emitted(NK).simulate(NOISE, rho=0.8)
    lines = [f"{1900 + n}Q1;{pi!r};n/a" for n, pi in enumerate(paths["pi"].tolist())]
    (data := tmp_path / "data.csv").write_text("\ufeffdate; pi; note\r\n" + "\r\n".join(lines))
    assert derive.experiment("estimator", NK, data=data).rows[0]["L1"] == pytest.approx(0.8, abs=0.08)
    with pytest.raises(derive.DeriveError, match="do not identify kappa"):
        derive.experiment("estimator", NK, data=data, estimate=["rho", "kappa"])


def test_the_errors_follow_the_textbook_asymptotics():
    found = derive.experiment("estimator", one_root, repeats=150)
    ordinary = np.sqrt(2 / np.pi * 0.75 / 3200)
    for estimator, error in (("least squares", ordinary), ("L1", ordinary * np.sqrt(np.pi / 2))):
        result = row(found, shocks="normal", estimator=estimator)
        assert result["error at T=3200"] == pytest.approx(error, rel=0.2)
        assert result["power of T"].value == pytest.approx(-0.5, abs=0.08)
    assert row(found, shocks="two-state chain", estimator="L1")["error at T=3200"] == pytest.approx(0.5, abs=0.01)


def test_the_best_line_beats_the_tangent_to_a_square_by_the_known_ratio():
    square = Model("Square", [Equation("square", x[t], E[t](u[t + 1] ** 2)), shock], covariance={e: 0.01})
    assert row(derive.experiment("approximation", square), variable="x")["ratio"].value == pytest.approx(
        1.5**0.5, abs=0.02
    )
    assert derive.experiment("approximation", NK, repeats=2).rows == []


def test_every_distance_falls_at_the_root(tmp_path):
    found = derive.experiment("distribution", one_root, values={"r": 0.7}, repeats=5, plot=tmp_path / "w.svg")
    assert [r["factor"].value for r in found.rows] == pytest.approx([0.7] * 3, abs=0.005)
    assert (tmp_path / "w.svg").stat().st_size and found.json() == derive.experiment(
        "distribution", one_root, values={"r": 0.7}, repeats=5
    ).json()


def test_the_regressions_are_least_squares():
    series = lfilter([1], [1, -1.2, 0.72], NOISE)
    weights = np.linalg.lstsq(np.column_stack([series[1:-1], series[:-2], np.ones(398)]), series[2:])[0]
    (slope, _), covariance = np.polyfit(series[:-1], series[1:], 1, cov=True)
    found = statistics(series[None])
    assert found["AR(2) root"][0] == pytest.approx(np.abs(np.roots([1, *-weights[:2]])).max())
    assert found["AR(1)"][0] == pytest.approx((slope - 1) / np.sqrt(covariance[0, 0]))


def test_size_and_power():
    found = derive.experiment("existence", one_root, repeats=400)
    own, walk, explosive = (row(found, series=kind, T=1600) for kind in ("the model's", "root 1", "root 1.01"))
    assert own["AR(2)"].value == 0 and walk["AR(2)"].high < 0.05 and explosive["AR(2)"].low > 0.95
    assert walk["unit root"].low < 0.05 < walk["unit root"].high


def test_a_users_series_get_their_verdicts():
    data = {str(root): lfilter([1], [1, -root], NOISE) for root in (0.5, 1, 1.03, -1.03)}
    found = derive.experiment("existence", data=data)
    assert [r["at 5%"] for r in found.rows] == ["stationary", "undecided", "explosive", "explosive"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("y\n1\nx\n", "data.csv:3: y needs a number"),
        ("y,z\n1,2\n3,4,5\n1,2\n", "data.csv:3: this row has 3"),
        ("y\n1\nnan\n", "data.csv:3"),
        ("1,2\n3,4\n", "data.csv:1: a row above the numbers"),
        ("y\n1\n2\n", "at least 20"),
        ("y\n" + "1\n" * 30, "does not vary"),
    ],
)
def test_bad_series(cli, tmp_path, text, cause):
    (data := tmp_path / "data.csv").write_text(text)
    status, _, message = cli("experiment", "existence", "--data", str(data))
    assert status == 2 and cause in message and message.count("\n") == 1


def test_each_counter_example_refutes_a_claim():
    sections = derive.experiment("counter-examples").json()["sections"]
    assert len(sections) == 13 and all("This refutes" in text for text in sections.values())
    partly = [title.partition(":")[0] for title, text in sections.items() if "does not refute" in text]
    assert partly == ["Theorem 1", "Corollary 1", "Proposition 6"]
