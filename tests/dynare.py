"""Dynare's own answer for a .mod file, as the model stands at its first command that solves it."""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

MATLAB = "/usr/lib/dynare/matlab"
PREPROCESSOR = "/usr/lib/dynare/preprocessor/dynare-preprocessor"
COMPUTING = re.compile(
    r"^(steady;|oo_\.dr\.eigval = check|.*= *(stoch_simul|discretionary_policy|dynare_estimation|osr)\(|"
    r"ramsey_policy|perfect_foresight_(setup|solver)|.*dynare_identification|.*calib_smoother|.*extended_path|"
    r".*evaluate_smoother|.*dynare_sensitivity|.*occbin\.solver|.*mom\.run|model_diagnostics|.*execute_prior_posterior_function)",
    re.MULTILINE,
)
SOLVING = re.compile(
    r"^(.*= *(stoch_simul|discretionary_policy|dynare_estimation|osr)\(|ramsey_policy|.*dynare_identification|"
    r".*evaluate_smoother|.*dynare_sensitivity|.*mom\.run)",
    re.MULTILINE,
)
END = re.compile(r"^oo_\.time = |^save\(\[M_\.dname", re.MULTILINE)
REPORT = """
options_.order = 1; options_.loglinear = false; options_.k_order_solver = false; options_.noprint = true;
options_.aim_solver = false;
options_.qz_criterium = 1 + 1e-6; options_.solve_tolf = 1e-11;
oo_.dr = set_state_space(oo_.dr, M_, options_);
if M_.eq_nbr < M_.endo_nbr && ~options_.ramsey_policy
  options_.discretionary_policy = true; oo_ = make_ex_(M_, options_, oo_);
  options_.discretionary_tol = 1e-13; M_ = discretionary_policy_initialization(M_, options_);
  [dr, info, M_, oo_] = discretionary_policy_1(options_.instruments, M_, options_, oo_); dr.eigval = [];
else
  [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
end
if any(info(1) == [19 20])
  options_.solve_tolf = eps^(1/3); [dr, info, M_, oo_] = resol(0, M_, options_, oo_);
end
out = struct('info', info(1), 'planner', options_.ramsey_policy || options_.discretionary_policy);
out.variables = M_.endo_names(1:M_.orig_endo_nbr); out.shocks = M_.exo_names;
if any(info(1) == [0 3 4 5])
  out.steady = sprintf('%.17g ', dr.ys(1:M_.orig_endo_nbr));
  out.moduli = sprintf('%.17g ', abs(dr.eigval));
end
if info(1) == 0 && M_.exo_nbr
  y = dr.ghu; out.responses = '';
  for period = 1:20
    ordered = y(dr.inv_order_var, :);
    out.responses = [out.responses sprintf('%.17g ', ordered(1:M_.orig_endo_nbr, :))];
    y = dr.ghx * y(M_.nstatic + (1:M_.nspred), :);
  end
end
"""
SECOND_ORDER = """
M_.Sigma_e = COVARIANCE; options_.order = 2; options_.pruning = true;
[dr, info, M_, oo_] = resol(0, M_, options_, oo_); assert(info(1) == 0);
paths = simult_(M_, options_, dr.ys, dr, INNOVATIONS, 2) - dr.ys;
out.pruned = sprintf('%.17g ', paths(1:M_.orig_endo_nbr, M_.maximum_lag + 1:end)');
"""
LIKELIHOOD = """
parameters idle; idle = 1;
estimated_params; idle, 1; end;
verbatim;
options_.datafile = 'observed'; options_.order = 1; options_.mode_compute = 0; options_.mh_replic = 0; OPTIONS
[set, about, x, ~, M_, options_, oo_, estim_params_, bayestopt_, bounds] = ...
  dynare_estimation_init({}, M_.dname, [], M_, options_, oo_, estim_params_, bayestopt_);
value = @(options) -dsge_likelihood(x, set, about, options, M_, estim_params_, bayestopt_, bounds, oo_);
times = zeros(1, 10);
for n = 1:10, tic; value(options_); times(n) = toc; end
options_.riccati_tol = 0; options_.kalman_tol = 1e-18;
printf('LIKELIHOOD %.17g %g\\n', value(options_), min(times));
end;
"""
WRITE = "file = fopen('answer.json', 'w'); fputs(file, jsonencode(out)); fclose(file);"
VERDICTS = {0: "unique", 3: "none", 4: "many", 5: "none"}


def answer(path, alone=False, covariance=None, innovations=None):
    """The verdict, steady state, moduli and 20 periods of unit responses; or {"failure": reason}.

    Dynare runs in a copy of the file's folder, or with `alone` of the file only. Given the shocks' `covariance` and
    some `innovations`, it also simulates its pruned second-order solution.
    """
    report = REPORT
    if covariance is not None:
        sizes, news = (
            "[" + ";".join(" ".join(map(repr, row)) for row in m.tolist()) + "]" for m in (covariance, innovations)
        )
        report += SECOND_ORDER.replace("COVARIANCE", sizes).replace("INNOVATIONS", news)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "work")
        if alone:
            folder.mkdir()
            shutil.copy(path, folder)
        else:
            shutil.copytree(path.parent, folder)
            (folder / f"{path.stem}.m").unlink(missing_ok=True)  # an older Dynare's output, which would hide the new
        # The report reads the decision rule as the default solver lays it out.
        plain = re.sub(rb"\bmodel\s*\([^)]*(block|bytecode)[^)]*\)", b"model", path.read_bytes())
        (folder / path.name).write_bytes(plain)
        run = subprocess.run(
            [PREPROCESSOR, path.name, *["output=second"] * (covariance is not None)], cwd=folder, capture_output=True
        )
        if run.returncode:
            return {"failure": _last_line(run)}
        driver = folder / f"+{path.stem}" / "driver.m"
        text = driver.read_text(encoding="latin-1")
        stop = SOLVING.search(text) or COMPUTING.search(text) or END.search(text)
        driver.write_text(text[: stop.start()] + report + WRITE, encoding="latin-1")
        script = f"addpath {MATLAB}; dynare_config; {path.stem}.driver"
        try:
            run = subprocess.run(
                ["octave", "--no-gui", "--quiet", "--eval", script], cwd=folder, capture_output=True, timeout=60
            )
        except subprocess.TimeoutExpired:
            return {"failure": "no answer in a minute"}
        if not (folder / "answer.json").exists():
            return {"failure": _last_line(run)}
        return _read(json.loads((folder / "answer.json").read_text()))


def whole_runs(folder, stems):
    """What Dynare holds after running each file to its end, in one process; None for a file that it rejects."""
    read = [
        s for s in stems if not subprocess.run([PREPROCESSOR, f"{s}.mod"], cwd=folder, capture_output=True).returncode
    ]
    state = (
        "out = struct('parameters', M_.params, 'covariance', M_.Sigma_e(:), 'steady', oo_.dr.ys(1:M_.orig_endo_nbr), "
        "'impact', oo_.dr.ghu(oo_.dr.inv_order_var(1:M_.orig_endo_nbr), 1));"
        "out = structfun(@(v) sprintf('%.17g ', v), out, 'UniformOutput', false);"
    )
    for stem in read:
        driver = folder / f"+{stem}/driver.m"
        driver.write_text(END.split(driver.read_text())[0] + state + WRITE.replace("answer", stem))
    script = f"addpath {MATLAB}; dynare_config;" + "".join(f"try, {stem}.driver; end;" for stem in read)
    subprocess.run(["octave", "--no-gui", "--quiet", "--eval", script], cwd=folder, capture_output=True, timeout=1500)
    answers = {stem: json.loads(path.read_text()) for stem in read if (path := folder / f"{stem}.json").exists()}
    found = {s: {key: [*map(complex, text.split())] for key, text in raw.items()} for s, raw in answers.items()}
    return [found.get(stem) for stem in stems]


def likelihood(path, data, **options):
    """Dynare's log-likelihood of {variable: series} at a file's calibration, and the seconds that it takes."""
    script = LIKELIHOOD.replace("OPTIONS", "".join(f"options_.{key} = {value};" for key, value in options.items()))
    text = re.sub(r"(?s)/\*.*?\*/", "", path.read_text(encoding="latin-1"))
    text = re.sub(r"(?ms)^\s*(estimated_params\w*\b.*?^\s*end|varobs[^;]*)\s*;", "", text)
    text = re.sub(r"\bshocks\s*;", "varobs OBSERVED;\nshocks;", text, count=1)
    text = re.split(r"(?m)^\s*(?:stoch_simul|estimation)\b", text)[0]
    with tempfile.TemporaryDirectory() as scratch:
        rows = (f"{name} = [{'; '.join(map(repr, map(float, series)))}];" for name, series in data.items())
        Path(scratch, "observed.m").write_text("\n".join(rows))
        Path(scratch, "model.mod").write_text((text + script).replace("OBSERVED", " ".join(data)), encoding="latin-1")
        script = f"addpath {MATLAB}; dynare model nolog"
        run = subprocess.run(["octave", "--no-gui", "--quiet", "--eval", script], cwd=scratch, capture_output=True)
        found = re.search(rb"LIKELIHOOD (\S+) (\S+)", run.stdout)
        assert found, _last_line(run)
        return float(found[1]), float(found[2])


def _last_line(run):
    lines = (run.stdout + run.stderr).decode(errors="replace").splitlines()
    return next((line for line in lines if line.lower().startswith("error")), lines[-1] if lines else "")[:200]


def _read(raw):
    if raw["info"] not in VERDICTS:
        return {"failure": f"info = {raw['info']}"}
    variables, shocks = raw["variables"], raw["shocks"] or []
    found = {
        "verdict": VERDICTS[raw["info"]],
        "planner": bool(raw["planner"]),
        "steady": dict(zip(variables, map(float, raw["steady"].split()), strict=True)),
        "moduli": sorted(map(float, raw["moduli"].split())),
    }
    if "pruned" in raw:
        flat = [float(value) for value in raw["pruned"].split()]
        step = len(flat) // len(variables)
        found["pruned"] = {name: flat[n * step : (n + 1) * step] for n, name in enumerate(variables)}
    if "responses" in raw:
        flat, step = [float(value) for value in raw["responses"].split()], len(variables) * len(shocks)
        found["responses"] = {
            shock: {name: flat[s * len(variables) + v :: step] for v, name in enumerate(variables)}
            for s, shock in enumerate(shocks)
        }
    return found
