"""derive map, against the generated module called directly."""

import json
import os
import signal

import numpy as np
import pytest

import derive
from derive.experiments import sweep
from tests.support import NK, SAMPLES, emitted

OVER = {"phi_pi": (0, 3, 61), "phi_y": (-1, 1, 47)}
GRID = {"phi_pi": np.linspace(0, 3, 61)[:, None], "phi_y": np.linspace(-1, 1, 47)}


@pytest.mark.parametrize(("piece", "workers"), [(10**6, None), (200, 2), (20, 1)])
def test_an_archive_holds_every_point_however_it_is_cut(piece, workers, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "QUICK_PIECE", piece)
    monkeypatch.setattr(sweep, "PIXELS", 16)
    result = derive.sweep(NK, over=OVER, output=tmp_path / "map.npz", workers=workers)
    saved, expected = np.load(tmp_path / "map.npz"), emitted(NK).determinacy(**GRID)
    assert (saved["values"] == expected).all() and (saved["phi_y"] == GRID["phi_y"]).all()
    assert result.summary["unique"] == (expected == 0).sum()
    x, y = result.axes.values()
    assert (result.values == emitted(NK).determinacy(phi_pi=x[:, None], phi_y=y)).all() and len(x) == 16


@pytest.mark.parametrize(
    ("of", "expected"),
    [
        ("linearize:Phillips curve:y", lambda kappa: -kappa),
        ("linearize:1:pi(1)", lambda kappa: -0.99 + 0 * kappa),
        ("polynomial:0", lambda kappa: (1.125 + 1.5 * kappa) / 0.99),
        ("solve:pi:e", lambda kappa: 0.625 / (kappa + 0.505 * 0.625)),
    ],
)
def test_any_coefficient(of, expected):
    result = derive.sweep(NK, over={"kappa": "0.1:1:10"}, of=of)
    assert result.values == pytest.approx(expected(result.axes["kappa"]))


def test_a_defined_parameter_can_be_an_axis():
    result = derive.sweep(SAMPLES["features"], over={"beta": (0.5, 0.99, 5)}, of="steady-state:I")
    assert result.values == pytest.approx(1 / result.axes["beta"])


def test_a_picture_names_its_regions_and_marks_the_calibration(tmp_path, cli):
    path = tmp_path / "map.svg"
    status, out, _ = cli("map", NK, "--over", "phi_pi=0:3:50", "--over", "phi_y=0:1:50", "-o", path, "--json")
    assert status == 0 and json.loads(out)["summary"]["points"] == 2500
    assert all(f"<!-- {text}" in path.read_text() for text in ("unique -->", "many (", "calibration (1.5, 0.125)"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--over", "phi=0:1:5"], "Did you mean"),
        (["--over", "phi_pi=0:1"], "LOW:HIGH:POINTS"),
        (["--over", "phi_pi=1:0:5"], "LOW below HIGH"),
        (["--over", "phi_pi=0:1:5", "--of", "solve:pi"], "solve:VARIABLE:STATE"),
        (["--over", "phi_pi=0:1:5", "--of", "phillips:y"], "no closed form"),
        (["--over", "phi_pi=0:1:5", "-o", "map.txt"], ".npz"),
    ],
)
def test_bad_requests(options, cause, cli):
    status, out, error = cli("map", NK, *options)
    assert (status, out, error.count("\n")) == (2, "", 1) and cause in error


def test_an_interrupted_sweep_keeps_the_old_file(tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    (path := tmp_path / "map.npz").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        derive.sweep(NK, over=OVER, output=path, progress=interrupt)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_cluster_survives_losing_a_worker(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(sweep, "QUICK_PIECE", 47)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, local_directory=tmp_path) as cluster, Client(cluster) as client:
        victims = [min(client.run(os.getpid).values())]

        def lose_one(done, total):
            if done > total / 3 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        result = derive.sweep(NK, over=OVER, scheduler=cluster.scheduler_address, progress=lose_one)
    assert not victims and (result.values == emitted(NK).determinacy(**GRID)).all()
