"""The generated likelihood against the joint normal density, and against Dynare."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tests import dynare
from tests.likelihood import simulated
from tests.support import ACTIVE, NK, SAMPLES, changed, emitted, stored


def joint_density(module, data, errors=0.0, **point):
    """Of all the observations at once, from the moving-average form of the solution."""
    names, periods = list(data), len(next(iter(data.values())))
    lags = len(module.STATES) - len(module.SHOCKS)
    shocks = module._shock_covariance(module._parameters(point))[lags:, lags:]
    paths = np.array([[module.irf(shock, 1500, **point)[name] for shock in module.SHOCKS] for name in names])
    blocks = [np.einsum("ast,su,but->ab", paths[..., n:], shocks, paths[..., : 1500 - n]) for n in range(periods)]
    covariance = np.block(
        [[blocks[s - t] if s >= t else blocks[t - s].T for t in range(periods)] for s in range(periods)]
    )
    steady = module.steady_state(**point)
    gaps = np.array([data[n] - (np.log(steady[n]) if n in module.IN_LOGS else steady[n]) for n in names]).T.ravel()
    seen = ~np.isnan(gaps)
    return multivariate_normal(cov=covariance[seen][:, seen] + errors * np.eye(seen.sum())).logpdf(gaps[seen])


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("name", ["nk", "features", "growth", "smoothing"])
def test_equal_to_the_joint_density(name, missing):
    data = simulated(module := emitted(SAMPLES[name]), 23, missing)
    assert module.loglikelihood(data) == pytest.approx(joint_density(module, data), abs=1e-7)


def test_a_batch_in_logs_with_points_that_have_no_solution():
    module, active = stored("taylor_m4"), {name: float(value) for name, value in ACTIVE.items()}
    data = {"y": np.log(module.steady_state(**active)["y"]) + np.sin(np.arange(15.0))}
    found = module.loglikelihood(data, beta=0.99, a_pi=[[0.5], [1.5]], rho=[0.3, 0.6, 0.8])
    assert found.shape == (2, 3) and (found[0] == -np.inf).all()
    assert found[1, 1] == pytest.approx(joint_density(module, data, **active, rho=0.6))


def test_sizes_of_shocks_and_errors_and_a_presample():
    module = emitted(NK)
    data = simulated(module, 20)
    both = {"pi": np.cos(np.arange(12.0)), "y": np.sin(np.arange(12.0))}
    assert module.loglikelihood(both, stderr_pi=0.5, stderr_y=0.5) == pytest.approx(joint_density(module, both, 0.25))
    size, doubled = np.sqrt(module._shock_covariance({}).max()), {name: 2 * series for name, series in data.items()}
    assert module.loglikelihood(doubled, stderr_e=[2 * size]) == pytest.approx(
        module.loglikelihood(data) - 20 * np.log(2)
    )
    first = module.loglikelihood({name: series[:5] for name, series in data.items()})
    assert module.loglikelihood(data, 5) == pytest.approx(module.loglikelihood(data) - first)


def test_a_price_level_matters_only_if_it_is_observed(tmp_path):
    (path := tmp_path / "level.mod").write_text(
        NK.read_text().replace("var ", "var p ", 1) + "\nmodel(linear); p = p(-1) + pi; end;"
    )
    data = simulated(emitted(NK), 20)
    assert emitted(path).loglikelihood(data) == pytest.approx(emitted(NK).loglikelihood(data))
    assert emitted(path).loglikelihood({"p": np.ones(20)}) == -np.inf


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"output": [1.0]}, "must map variables"),
        ({"y": [1.0], "pi": [1.0, 2.0]}, "one length"),
        ({"y": [np.inf]}, "infinite"),
        ({"y": [1.0], "pi": [1.0]}, "more series than shocks"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(ValueError, match=message):
        emitted(NK).loglikelihood(data)


@pytest.mark.dynare
@pytest.mark.parametrize("name", ["growth", "smoothing"])
def test_equal_to_dynare_with_missing_values_and_an_error_of_measurement(name, tmp_path):
    data = simulated(emitted(SAMPLES[name]), 60, 0.1)
    path = changed(tmp_path, SAMPLES[name], "shocks;", f"shocks; var {next(iter(data))}; stderr 0.01;")
    assert emitted(path).loglikelihood(data) == pytest.approx(dynare.likelihood(path, data)[0], abs=1e-6)
