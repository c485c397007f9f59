"""Planners, and steady states and parameters that come from MATLAB's files."""

import subprocess

import numpy as np
import pytest
from scipy.io import savemat

import derive
from tests import dynare
from tests.benchmarks.collection import differences
from tests.support import ROOT

GROWTH = """var c k n; varexo e; parameters alpha beta delta psi;
alpha = 0.3; beta = 0.98; delta = 0.05; psi = 2;
model;
1/c = beta/c(+1)*(alpha*exp(e(+1))*(k/n(+1))^(alpha - 1) + 1 - delta);
psi*c/(1 - n)^2 = (1 - alpha)*exp(e)*(k(-1)/n)^alpha;
c + k = exp(e)*k(-1)^alpha*n^(1 - alpha) + (1 - delta)*k(-1);
end;
STEADY
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=0);
"""
HEAD = """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
check = 0;
for j = 1:M_.param_nbr
    eval([M_.param_names{j} ' = M_.params(' int2str(j) ');']);  % each by its name
end
ratio = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
net = ratio^alpha - ...
    delta*ratio;
"""
TAIL = """
k = ratio*n; c = net*n;
if c <= 0 || k <= 0, check = 1; return; end
params = NaN(numel(M_.params), 1);
for j = 1:length(params), eval(['params(j) = ' M_.param_names{j} ';']); end
ys = [c k n]';
end
"""
GAP = "psi*net*n/(1 - n)^2 - (1 - alpha)*ratio^alpha"
BODIES = {
    "calibrating": "n = 1/3; psi = (1 - alpha)*ratio^alpha*(1 - n)^2/(net*n);",
    "fzero": f"n = fzero(@(n) {GAP}, [0.01 0.9], optimset('TolX', 1e-15));",
    "fsolve": "[x, ~, flag] = fsolve(@(x) gaps(x, [psi -1], net, ratio, alpha), [0.3; 1], optimset('TolFun', 1e-15, "
    "'TolX', 1e-15));\nif flag < 1\n error('no root');\nelse n = x(1); end",
    "frozen": "n = 0.3; psi = fzero(@(psi) " + GAP + ", [0.1, 20], optimset('TolX', 1e-15));",
}
HELPER = (
    f"function r = gaps(x, v, net, ratio, alpha)\nn = x(1); psi = v(1);\nr(1) = {GAP};\nr(2) = x(2) + v(2)*n;\nend\n"
)


def written(folder, body=None, steady=""):
    (path := folder / "model.mod").write_text(GROWTH.replace("STEADY", steady))
    if body is not None:
        (folder / "model_steadystate.m").write_text(HEAD + body + TAIL + HELPER)
    return path


def levels(path, **options):
    return {name: float(v) for name, v in derive.steady_state(path, calibrated=True, **options).values.items()}


def test_a_parameter_that_the_function_sets_follows_the_others(tmp_path):
    path = written(tmp_path, BODIES["calibrating"])
    assert levels(path, values={"alpha": 0.4})["n"] == pytest.approx(1 / 3, abs=1e-14)


@pytest.mark.parametrize("body", ["fzero", "fsolve"])
def test_a_root_is_only_a_start(body, tmp_path):
    expected = levels(written(tmp_path, steady="initval; c = 0.5; k = 3; n = 0.3; end;"), values={"psi": 2.5})
    assert levels(written(tmp_path, BODIES[body]), values={"psi": 2.5}) == pytest.approx(expected)


def test_a_parameter_from_a_root_finder_is_announced(tmp_path):
    model = derive.load(written(tmp_path, BODIES["frozen"]))
    assert levels(model)["n"] == pytest.approx(0.3) and any("psi comes from a root finder" in n for n in model.notes)


def test_a_helper_in_the_steady_state_block(tmp_path):
    text = f"function [n, c] = hours(psi, net, ratio, alpha)\nn = fzero(@(n) {GAP}, 0.3); c = net*n;"
    (tmp_path / "hours.m").write_text(text)
    block = """steady_state_model; ratio = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
    [n, c] = hours(psi, ratio^alpha - delta*ratio, ratio, alpha); k = ratio*n; end;"""
    assert levels(written(tmp_path, steady=block)) == pytest.approx(levels(written(tmp_path, BODIES["fzero"])))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("n = 0.9;", "does not solve it"),
        ("n = -1;", "found no steady state"),
        ("n = system('echo');", r"model_steadystate.m:9: system is not a variable, nor a function that Derive follows"),
        ("n = 0; while n < 1, n = n + 1; end", "model_steadystate.m:9: MATLAB's while is not followed"),
        ("for a = 1:9999, for b = 1:9999, n = 1; end, end", "past the limit"),
        ("n = fsolve(@(n) n^2 + 1, 1);", "found no root"),
        ("n = zeros(90000, 90000);", "past the limit"),
    ],
)
def test_what_cannot_be_followed_is_refused(body, message, tmp_path):
    with pytest.raises(derive.DeriveError, match=message):
        levels(written(tmp_path, body))


@pytest.mark.parametrize(
    "lines",
    [
        "load saved; set_param_value('psi', table(2, 1));",
        "load('saved.mat', 'table');\nrow = table(2, :);\npsi = row(1);",
        "load saved\nfor j = 1:length(M_.params)\n name = M_.param_names{j};\n eval(['M_.params(j) = ' name ';'])\nend",
    ],
)
def test_values_from_a_mat_file(lines, tmp_path):
    savemat(tmp_path / "saved.mat", {"psi": 2.5, "table": np.array([[1, 2], [2.5, 4]]), "words": "unused"})
    start = "initval; c = 0.5; k = 3; n = 0.3; end;\n"
    expected = levels(written(tmp_path, steady=start), values={"psi": 2.5})
    assert levels(written(tmp_path, steady=start + lines)) == pytest.approx(expected)


def test_a_continuum_is_accepted_with_a_note(tmp_path):
    text = "var a b; varexo e; model; a = a(-1)*exp(e); b = a^2 + 1; end; initval; a = 2; b = 1; end;"
    (path := tmp_path / "model.mod").write_text(text)
    found = derive.steady_state(path, calibrated=True)
    assert float(found.values["b"]) == pytest.approx(float(found.values["a"]) ** 2 + 1) and "one of many" in str(found)


def test_a_file_that_is_not_results(tmp_path, cli):
    savemat(tmp_path / "other.mat", {"x": 1})
    (tmp_path / "text.mat").write_text("not a matrix")
    for name, message in (("other", "not a results file"), ("text", "cannot read it"), ("none", "none.mat")):
        status, _, error = cli("irf", written(tmp_path), "--steady-state", tmp_path / f"{name}.mat")
        assert status == 2 and message in error


@pytest.mark.dynare
def test_dynares_own_results_stand_in_for_what_is_not_followed(tmp_path):
    expected = levels(written(tmp_path, BODIES["calibrating"]))
    path = written(tmp_path, "n = 0; while n < 0.3, n = n + 1/3; end\n" + BODIES["calibrating"].partition(";")[2])
    script = f"addpath {dynare.MATLAB}; dynare model nolog"
    subprocess.run(["octave", "--no-gui", "--quiet", "--eval", script], cwd=tmp_path, check=True, capture_output=True)
    assert levels(path, steady_state=next(tmp_path.rglob("model_results.mat"))) == pytest.approx(expected)


@pytest.mark.dynare
@pytest.mark.parametrize("body", BODIES)
def test_the_same_as_dynare(body, tmp_path):
    path = written(tmp_path, BODIES[body])
    assert differences(path, dynare.answer(path))[0] == {}


COST_PUSH = (ROOT / "docs/gallery/cost-push.mod").read_text()
INERTIAL = COST_PUSH.replace("beta*pi(+1)", "0.4*pi(-1) + 0.5*pi(+1)")
ROTEMBERG = """var y p r a; varexo e; parameters beta cost theta; beta = 0.99; cost = 40; theta = 6;
model;
1/(y*(1 - cost/2*(p - 1)^2)) = beta*r/(p(+1)*y(+1)*(1 - cost/2*(p(+1) - 1)^2));
cost*p*(p - 1) = 1 - theta + theta*y^2/exp(2*a) + beta*cost*p(+1)*(p(+1) - 1);
a = 0.8*a(-1) + e;
end;
initval; r = 1.0101; end;
steady_state_model; a = 0; p = beta*r; y = sqrt((cost*p*(p - 1)*(1 - beta) + theta - 1)/theta); end;
planner_objective log(y*(1 - cost/2*(p - 1)^2)) - y^2/exp(3*a)/2;
ramsey_model(planner_discount=beta, instruments=(r));
stoch_simul(order=1, irf=0);"""
PLANNERS = {
    "commitment": COST_PUSH + "stoch_simul(order=1, irf=0);",
    "ramsey_policy": INERTIAL.replace("ramsey_model(", "ramsey_policy(order=1, "),
    "discretion": COST_PUSH.replace("ramsey_model", "discretionary_policy"),
    "discretion with a state": INERTIAL.replace("ramsey_model", "discretionary_policy"),
    "nonlinear": ROTEMBERG,
}


@pytest.mark.dynare
@pytest.mark.parametrize("name", PLANNERS)
def test_planners_as_in_dynare(name, tmp_path):
    (path := tmp_path / "model.mod").write_text(PLANNERS[name])
    theirs = dynare.answer(path)
    assert theirs["responses"] and differences(path, theirs)[0] == {}
