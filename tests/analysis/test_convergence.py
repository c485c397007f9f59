"""Proved rates and peaks, against long impulse responses by QZ and against the generated solver."""

import json
from fractions import Fraction

import numpy as np
import pytest

import derive
from derive.library.staines.counter_examples import two_roots
from tests.support import SAMPLES, emitted, stored


def first_peaks(model, **options):
    found = {}
    for shock, paths in derive.irf(model, periods=600, **options).responses.items():
        sizes = {name: np.abs(path) for name, path in paths.items()}
        found[shock] = {
            n: int(np.argmax(s > s.max() * (1 - 1e-10))) if s.max() > 1e-11 else None for n, s in sizes.items()
        }
    return found


@pytest.mark.parametrize("name", ["growth", "features", "smoothing", "unsolved"])
def test_files(name):
    found, module = derive.convergence(SAMPLES[name]), emitted(SAMPLES[name])
    assert found.peaks == first_peaks(SAMPLES[name])
    assert float(found.rate[0]) == pytest.approx(module.convergence_rate())
    for shock, dates in found.peaks.items():
        assert {v: None if np.isnan(date) else date for v, date in module.peaks(shock).items()} == dates


@pytest.mark.parametrize("seed", range(4))
def test_seeded_points_with_trend_inflation(seed):
    rho, a_y = np.random.default_rng(seed).integers(0, 97, 2) / 100
    name, values = ("calvo", "taylor")[seed % 2], {"a_pi": 3, "pi_bar": 0.005, "rho": rho, "a_y": a_y}
    assert derive.convergence(name, values=values, draws=0).peaks == first_peaks(name, values=values)


@pytest.mark.parametrize("root", ["1/2", "3/4", "9/10", "99/100"])
def test_a_repeated_root_peaks_where_calculus_says(root):
    found, r = derive.convergence(two_roots, values={"r": root}), Fraction(root)
    assert found.rate == (r, r) and found.json()["multiplicity"] == 2
    assert found.peaks["e"]["x"] == max(range(300), key=lambda date: (date + 1) * r**date)


def test_the_region_finds_and_proves_a_late_peak(cli):
    found = json.loads(cli("convergence", "calvo", "--set", "pi_bar=0.005", "--draws", "300", "--json")[1])
    latest = found["region"]["latest"]
    assert found["verdict"] == "many" and found["region"]["beyond"]["claimed"] > 0 and "proved" in latest["known"]
    point = {name: float(Fraction(value)) for name, value in latest["values"].items()}
    path = stored("calvo").irf("xi", 2000, pi_bar=0.005, **point)[latest["variable"]]
    assert np.abs(path).argmax() == latest["date"] == max(map(int, found["region"]["dates"]))


@pytest.mark.parametrize("span", ["rho=0:1:5", "rho=1:0", "M=2:4", "rh=0:1"])
def test_bad_ranges(cli, span):
    status, _, message = cli("convergence", "taylor", "--over", span)
    assert status == 2 and message.count("\n") == 1
