"""The generated C: called from a program of its own under the sanitizers, and through a compiled module."""

import subprocess

import numpy as np
import pytest

import derive
from codegen.c import prefix_of
from tests.likelihood import simulated
from tests.support import ACTIVE, NK, SAMPLES, compiled, emitted, module_from

pytestmark = pytest.mark.compiler
STRICT = ["gcc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# It prints the policy, the value and the gradient; then it calls each function at wild points and with bad settings.
CALLER = r"""
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include "solver.h"
int main(void) {
    const int observed[] = {COLUMNS}, series = sizeof observed / sizeof *observed;
    const double data[] = {DATA}, wild[] = {0, -1, 1, 1e300, NAN, INFINITY, 1e-300};
    int settings[] = {sizeof data / sizeof *data / series, series, 0, 0, 0, 0, 1};
    double *policy = malloc(sizeof(double) * M_VARIABLES * M_STATES), *levels = malloc(sizeof(double) * M_VARIABLES);
    double *gradient = malloc(sizeof(double) * (M_PARAMETERS + M_SHOCKS + series)), p[M_PARAMETERS + 1], value, again;
    if (m_solve(m_default_parameters, policy) || m_steady_state(m_default_parameters, levels)) return 1;
    if (m_loglikelihood(m_default_parameters, NULL, settings, observed, data, &value)) return 2;
    if (m_loglikelihood_and_gradient(m_default_parameters, NULL, settings, observed, data, &again, gradient)) return 3;
    for (int n = 0; n < M_VARIABLES * M_STATES; n++) printf("%.17g ", policy[n]);
    for (int n = 0; n < M_VARIABLES; n++) printf("%.17g ", levels[n]);
    printf("%.17g %.17g ", value, again);
    for (int n = 0; n < M_PARAMETERS + M_SHOCKS + series; n++) printf("%.17g ", gradient[n]);
    for (int trial = 0; trial < 7 * M_PARAMETERS + 20; trial++) {
        for (int n = 0; n < M_PARAMETERS; n++) p[n] = n == trial / 7 ? wild[trial % 7] : m_default_parameters[n];
        settings[M_PRESAMPLE] = trial % 5 * 9 - 9, settings[M_START] = trial % 3, settings[M_PREFILTER] = trial % 2;
        settings[M_PERIODS] = trial % 4 ? settings[M_PERIODS] : 1 + trial % 11;
        m_solve(p, policy), m_steady_state(p, levels);
        const int status = m_loglikelihood(p, NULL, settings, observed, data, &value);
        if (status ? value != -INFINITY : !isfinite(value)) return 4;
        m_loglikelihood_and_gradient(p, NULL, settings, observed, data, &value, gradient);
    }
    free(policy), free(levels), free(gradient);
    return 0;
}
"""
STATIC = "var y; varexo e; model; y = 1 + 2*e; end; shocks; var e = 1; end;"
KINKED = """
var y x; varexo e u; parameters a b; a = 0.5; b = 2;
model; x = min(a, b)*x(-1) + normcdf(a)*e; y = abs(a - b)^a*sin(x + a) + max(a, 0.1)*y(+2) + atan(b)*u(-1) + u*b; end;
shocks; var e = 1; var u = 1; end;
"""


@pytest.mark.parametrize(
    ("model", "missing", "flags"),
    [
        (NK, 0, []),
        (SAMPLES["features"], 0.2, []),
        (SAMPLES["unsolved"], 0, ["-DPLAIN_C"]),
        (STATIC, 0, []),
        (KINKED, 0, []),
    ],
    ids=["nk", "features", "unsolved", "static", "kinked"],
)
def test_a_program_gets_what_numpy_gets_and_the_sanitizers_find_nothing(model, missing, flags, tmp_path):
    (path := tmp_path / "m.mod").write_text(model if isinstance(model, str) else model.read_text())
    derive.emit(path, to="c", output=tmp_path / "solver.c")
    data = simulated(module := emitted(path), 12, missing)
    numbers = ", ".join(repr(float(x)).replace("nan", "NAN") for series in data.values() for x in series)
    columns = ", ".join(str(module.VARIABLES.index(name)) for name in data)
    (tmp_path / "main.c").write_text(CALLER.replace("DATA", numbers).replace("COLUMNS", columns))
    subprocess.run([*STRICT, *SANITIZERS, *flags, "main.c", "solver.c", "-lm"], cwd=tmp_path, check=True)
    # Leaks are not sought, as that needs the right to trace a process.
    run = subprocess.run(["./a.out"], cwd=tmp_path, capture_output=True, env={"ASAN_OPTIONS": "detect_leaks=0"})
    assert (run.returncode, run.stderr) == (0, b"")
    value, slopes = module.loglikelihood_and_gradient(data)
    expected = [*module.solve()["policy"].T.flat, *module.steady_state().values(), value, value, *slopes.values()]
    assert list(map(float, run.stdout.split())) == pytest.approx(np.array(expected), rel=1e-7, abs=1e-9)


def test_a_compiled_module_has_the_same_functions_and_results(tmp_path):
    plain = module_from(derive.emit("taylor", to="numpy", values={"M": 3, **ACTIVE}))
    fast = compiled("taylor", tmp_path, values={"M": 3, **ACTIVE})
    assert {name for name in vars(plain) if name[0] != "_"} <= set(vars(fast))
    data = {"pi": np.sin(np.arange(20.0)) / 10}
    for point in ({}, {"a_pi": 0.5}, {"a_pi": [[0.5], [2]], "rho": [0.1, 0.9]}, {"beta": 2}, {"rho": np.zeros(0)}):
        for key, expected in plain.solve(**point).items():
            np.testing.assert_allclose(fast.solve(**point)[key], expected, atol=1e-10, strict=True)
        expected, found = (module.loglikelihood_and_gradient(data, **point) for module in (plain, fast))
        np.testing.assert_allclose(fast.loglikelihood(data, **point), expected[0], strict=True)
        np.testing.assert_allclose([found[0], *found[1].values()], [expected[0], *expected[1].values()], atol=1e-7)
    with pytest.raises(TypeError, match="unknown parameter"):
        fast.solve(gamma=1.0)
    with pytest.raises(ValueError, match="these formulas are for M=3"):
        fast.loglikelihood(data, M=4)


def test_a_module_that_lost_its_library_says_so_and_still_works(tmp_path):
    text = derive.emit(NK, to="numpy", compiled=True, output=tmp_path / "nk.py")
    with pytest.warns(UserWarning, match="NumPy does the work"):
        assert np.allclose(module_from(text).solve()["policy"], emitted(NK).solve()["policy"])


def test_names_stay_text(tmp_path):
    path = tmp_path / "9 a*??" / "x *\\ int.mod"
    path.parent.mkdir()
    text = "var int; varexo free; parameters LAGS; LAGS = 0.5; model; [name='*/ \"'] int = LAGS*int(-1) + free; end;"
    path.write_text(text)
    derive.emit(path, to="c", output=tmp_path / "a.c")
    subprocess.run([*STRICT, "-c", "a.c"], cwd=tmp_path, check=True)
    assert [prefix_of(title) for title in ("9 lives", "\N{GREEK SMALL LETTER PI}", "A-b")] == [
        "model_9_lives",
        "model",
        "a_b",
    ]


def test_refusals(tmp_path, cli, monkeypatch):
    (tmp_path / "own.h").write_text("int mine;")
    assert "own.h exists" in cli("emit", NK, "--to", "c", "-o", tmp_path / "own.c")[2]
    assert "-o FILE" in cli("emit", NK, "--to", "numpy", "--compiled")[2]
    for compiler, words in (("no-such-compiler", "apt install gcc"), ("false", "false failed")):
        monkeypatch.setenv("CC", compiler)
        status, _, error = cli("emit", NK, "--to", "numpy", "--compiled", "-o", tmp_path / "nk.py")
        assert status == 2 and words in error
    assert [path.name for path in tmp_path.iterdir()] == ["own.h"]
