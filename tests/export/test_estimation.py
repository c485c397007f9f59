"""The likelihood that a file asks for, and its gradient, in NumPy and compiled."""

from functools import partial

import mpmath
import numpy as np
import pytest

import derive
from tests import dynare
from tests.likelihood import by_differences, simulated, with_options
from tests.support import NK, SAMPLES, compiled, emitted, stored

KINDS = ["numpy", pytest.param("compiled", marks=pytest.mark.compiler)]
GROWTH = """
var k c z; varexo e; parameters alpha beta phi rho s; alpha = 0.3; beta = 0.9; phi = 0.05; rho = 0.8; s = 0.1;
model;
1/c = beta/c(+1)*(alpha*exp(z(+1))*k^(alpha - 1) + 0.8 - phi*k);
k = exp(z)*k(-1)^alpha + 0.8*k(-1) - phi/2*k(-1)^2 - c;
z = rho*z(-1) + e;
end;
initval; k = 1; c = 0.7; end;
shocks; var e; stderr s; end;
"""
LEVEL = "var p x; varexo e u; parameters a b; a = 0.5; b = 0.3;\nmodel(linear); x = a*x(-1) + e; {}; end;\n"
SIZES = "shocks; var e = 1; var u = 0.5; end;"
TREND = "observation_trends; y (g); q (g/b); end;"
WAVE = np.sin(np.arange(24.0) ** 2)


def module_of(kind, path, folder):
    return compiled(path, folder) if kind == "compiled" else emitted(path)


def written(folder, text):
    (path := folder / "m.mod").write_text(text)
    return path


def by_hand(series, alpha, beta, phi, rho, s, stderr_c):
    """The density of consumption in GROWTH: by undetermined coefficients, and the covariance of all its dates."""
    k = mpmath.findroot(lambda k: beta * (alpha * k ** (alpha - 1) + mpmath.mpf("0.8") - phi * k) - 1, 1)
    c = k**alpha - k / 5 - phi / 2 * k**2
    in_k, in_z = beta * c * (alpha * (alpha - 1) * k ** (alpha - 2) - phi), beta * c * alpha * k ** (alpha - 1)
    total = 1 + 1 / beta - in_k
    k_k = (total - mpmath.sqrt(total**2 - 4 / beta)) / 2
    c_k = 1 / beta - k_k
    c_z = ((c_k - in_k) * k**alpha - rho * in_z) / (1 - rho + c_k - in_k)
    step, seen = mpmath.matrix([[k_k, k**alpha - c_z], [0, rho]]), mpmath.matrix([[c_k, c_z]])
    spread, power = mpmath.matrix([[0, 0], [0, s**2]]), step
    for _ in range(12):
        spread, power = spread + power * spread * power.T, power * power
    lagged = [(seen * step**n * spread * seen.T)[0] + stderr_c**2 * (n == 0) for n in range(len(series))]
    joint = mpmath.matrix([[lagged[abs(i - j)] for j in range(len(series))] for i in range(len(series))])
    gaps = mpmath.matrix([float(value) - c for value in series])
    return -(mpmath.log(mpmath.det(2 * mpmath.pi * joint)) + (gaps.T * mpmath.lu_solve(joint, gaps))[0]) / 2


@pytest.mark.parametrize("kind", KINDS)
def test_the_gradient_is_that_of_differences_to_forty_digits(kind, tmp_path):
    module, series = module_of(kind, written(tmp_path, GROWTH), tmp_path), 0.7 + WAVE[:7] / 10
    point = {"alpha": 0.32, "beta": 0.92, "phi": 0.04, "rho": 0.7, "s": 0.12, "stderr_c": 0.03}
    value, slopes = module.loglikelihood_and_gradient({"c": series}, **point)
    with mpmath.workdps(40):
        exact = {name: mpmath.mpf(x) for name, x in point.items()}
        assert value == pytest.approx(float(by_hand(series, **exact)), rel=1e-11)
        for name, x in exact.items():
            expected = mpmath.diff(lambda x, name=name: by_hand(series, **exact | {name: x}), x)
            assert slopes[name] == pytest.approx(float(expected), rel=1e-9)
    assert slopes["stderr_e"] == pytest.approx(slopes["s"])


def assert_slopes(module, data, **given):
    point = {name: x for name, x in (module.PARAMETERS | given).items() if type(x) is float}
    function = partial(module.loglikelihood, data, **{name: x for name, x in given.items() if name not in point})
    value, slopes = module.loglikelihood_and_gradient(data, **given)
    assert value == pytest.approx(function(**point), abs=1e-8) and np.isfinite(value)
    assert function(**{name: [x, x] for name, x in point.items()}) == pytest.approx([value, value], abs=1e-8)
    for name, expected in by_differences(function, point, point).items():
        assert slopes[name] == pytest.approx(expected, rel=2e-5, abs=2e-5), name


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_route_gives_one_value_and_its_slopes(name, kind, tmp_path):
    module = module_of(kind, SAMPLES[name], tmp_path)
    data = simulated(module, 30)
    first = next(iter(data))
    assert_slopes(module, data)
    assert_slopes(module, simulated(module, 30, 0.2), presample=3)
    assert_slopes(module, {first: data[first]}, start="wide", **{f"stderr_{first}": 0.02})
    assert_slopes(module, data, start="wide", presample=2, **{f"stderr_{module.SHOCKS[0]}": 0.03})


@pytest.mark.parametrize("kind", KINDS)
def test_the_slopes_under_each_option(kind, tmp_path):
    module = module_of(kind, with_options(tmp_path, "", TREND), tmp_path)
    data = {"y": 2 + WAVE / 9, "q": 2 + WAVE[::-1] / 7}
    assert_slopes(module, data, first_obs=5, stderr_u=0.08)
    assert_slopes(module, data, prefilter=True, stderr_e=0.2, stderr_u=0.08)
    assert_slopes(module, data, loglinear=True, stderr_y=0.01)
    assert_slopes(module, {"y": data["y"][:1]}, start="wide")


@pytest.mark.parametrize("kind", KINDS)
def test_a_parameter_of_zero_has_its_slope(kind, tmp_path):
    module = module_of(kind, written(tmp_path, LEVEL.format("p = p(-1) + b*x + u") + SIZES), tmp_path)
    assert_slopes(module, {"x": WAVE}, a=0.0)


def test_a_built_in_model_in_logs():
    module = stored("taylor_m2")
    data = {"y": np.log(module.steady_state()["y"]) + WAVE / 50}
    assert_slopes(module, data, beta=0.98, a_pi=1.5, pi_bar=0.002)


@pytest.mark.parametrize("seed", range(12))
def test_the_settled_filter_agrees_with_the_general_one_near_the_circle(seed, tmp_path_factory):
    """The moving average may have a root on the circle or inside it, where the series does not reveal the shock."""
    path = tmp_path_factory.getbasetemp() / "arma.mod"
    path.write_text("var y; varexo e; parameters r m; r = 0.5; m = 0.2; model; y = r*y(-1) + e + m*e(-1); end;")
    random, module = np.random.default_rng(seed), emitted(path)
    r, m = 1 - 10 ** random.uniform(-6, 0), random.choice([-1, 1, -1.001, 0.5, 3])
    data = {"y": random.standard_normal(100)}
    expected = module.loglikelihood(data, r=[r], m=m, stderr_e=1)[0]
    assert module.loglikelihood(data, r=r, m=m, stderr_e=1) == pytest.approx(expected, rel=1e-9)


def test_a_diffuse_start_gives_the_density_of_the_differences(tmp_path):
    level = emitted(written(tmp_path, LEVEL.format("p = p(-1) + b*x + u") + SIZES))
    (other := tmp_path / "other").mkdir()
    change = emitted(written(other, LEVEL.format("p = b*x + u") + SIZES))
    path = np.cumsum(WAVE)
    expected = change.loglikelihood({"p": np.diff(path)})
    assert level.loglikelihood({"p": path}, start="diffuse") == pytest.approx(expected)
    assert level.loglikelihood({"p": path + 1000}, start="diffuse") == pytest.approx(expected)
    assert "diffuse" in level.why_no_likelihood({"p": path})


@pytest.mark.parametrize(
    "law", ["p = p(-1) + b*x + u", "p = 2*p(-1) - p(-2) + b*x + u", "p = b*p(-1) + (1 - b)*p(-2) + x + u"]
)
def test_the_slopes_of_a_diffuse_start(law, tmp_path):
    module = emitted(written(tmp_path, LEVEL.format(law) + SIZES))
    assert_slopes(module, {"p": np.where(np.arange(24) == 1, np.nan, np.cumsum(WAVE))}, start="diffuse", stderr_p=0.3)


@pytest.mark.dynare
@pytest.mark.parametrize(
    ("options", "trend"),
    [({"lik_init": 2}, ""), ({"lik_init": 2, "presample": 4}, TREND), ({"loglinear": 1, "presample": 2}, TREND)],
)
def test_the_options_of_a_file_are_followed_as_dynare_follows_them(options, trend, tmp_path):
    words = "".join(", loglinear" if key == "loglinear" else f", {key}={value}" for key, value in options.items())
    path, data = with_options(tmp_path, words, trend), {"y": 2 + WAVE / 9, "q": 2 + WAVE[::-1] / 7}
    assert emitted(path).loglikelihood(data) == pytest.approx(dynare.likelihood(path, data, **options)[0], abs=1e-6)


@pytest.mark.dynare
@pytest.mark.parametrize(
    ("law", "options"),
    [("p = p(-1) + b*x + u", {"lik_init": 3, "diffuse_filter": 1, "presample": 1}), ("p = b*x + u", {"prefilter": 1})],
)
def test_a_diffuse_start_and_prefiltering_are_dynares(law, options, tmp_path):
    words = "diffuse_filter" if "lik_init" in options else "prefilter=1"
    path, data = written(tmp_path, f"{LEVEL.format(law)}{SIZES}\nestimation({words});"), {"p": 3 + np.cumsum(WAVE)}
    assert emitted(path).loglikelihood(data) == pytest.approx(dynare.likelihood(path, data, **options)[0], abs=1e-6)


def test_varobs_chooses_the_series(tmp_path):
    module, table = emitted(with_options(tmp_path, "")), 2 + np.column_stack([WAVE, WAVE[::-1]]) / 9
    expected = module.loglikelihood({"q": table[:, 1], "y": table[:, 0]})
    assert module.loglikelihood(table) == pytest.approx(expected)
    assert module.loglikelihood({"date": range(24), "y": table[:, 0], "q": table[:, 1], "w": WAVE}) == pytest.approx(
        expected
    )
    with pytest.raises(ValueError, match="a column for each"):
        module.loglikelihood(table.T)
    with pytest.raises(ValueError, match="must be positive"):
        module.loglikelihood(-table, loglinear=True)


def test_what_is_not_followed_is_named(tmp_path, cli):
    path = with_options(tmp_path, ", lik_init=4, presample=n, dsge_var, prefilter=1, nobs=9", "varobs z;")
    notes = cli("irf", path)[2]
    assert all(
        word in notes for word in ("lik_init", "presample", "dsge_var", "nobs", "observed.mod:6: varobs names z")
    )
    assert "prefilter" not in notes


@pytest.mark.parametrize("kind", KINDS)
def test_minus_infinity_has_a_reason(kind, tmp_path):
    module, data = module_of(kind, NK, tmp_path), {"pi": WAVE}
    assert module.why_no_likelihood(data) == ""
    for point, words in (
        ({"phi_pi": 0.2}, "many stable"),
        ({"rho": 1.5}, "no stable"),
        ({"stderr_e": 0}, "known in advance"),
    ):
        value, slopes = module.loglikelihood_and_gradient(data, **point)
        assert value == module.loglikelihood(data, **point) == -np.inf and np.isnan(list(slopes.values())).all()
        assert words in module.why_no_likelihood(data, **point)
    assert "outside its range" in stored("calvo").why_no_likelihood(data, alpha=2)


def test_a_price_level_leaves_the_verdicts_as_they_are(tmp_path):
    text = NK.read_text().replace("var ", "var p ", 1) + "\nmodel(linear); p = p(-1) + pi; end;"
    path, responses = written(tmp_path, text), [0.3, 0.8, 1.2, 3]
    assert emitted(path).determinacy(phi_pi=responses).tolist() == emitted(NK).determinacy(phi_pi=responses).tolist()
    assert derive.sweep(path, over={"phi_pi": "0.1:3:9"}).json() == derive.sweep(NK, over={"phi_pi": "0.1:3:9"}).json()


def test_a_level_in_an_exponent_is_searched_for_in_a_batch(tmp_path):
    text = "var x; varexo e; parameters a; a = 0.5; model; x = a^x(-1) + e; end; shocks; var e = 1; end;"
    module = emitted(written(tmp_path, text))
    levels = module.steady_state(a=(bases := np.array([0.3, 0.6])))["x"]
    assert levels == pytest.approx(bases**levels)
    assert_slopes(module, {"x": WAVE})
