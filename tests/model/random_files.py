"""Small .mod files drawn from Dynare's grammar: python -m tests.model.random_files COUNT compares them with Dynare."""

import logging
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

import numpy as np

import derive
from derive.analysis.setting import Setting
from derive.analysis.steady_state.calibrated import CalibratedModel
from tests import dynare

TEMPLATES = {
    "value": [
        "{v}+{v}", "{v}-{v}*{v}", "-{p}^2", "{p}^-{p}^{p}", "{p}^-{p}*{v}", "{v}/{p}/{p}", "{v}*-{v}", "({v}<{v})",
        "({p}>={p})+({v}=={v})", "({v}<{v}+{v})", "max({v},{v})", "MIN({v},Inf)", "abs({v})", "sign({v}-0.123)",
        "exp(-{p})", "ln({p})", "log10({p})", "sqrt({p})", "cbrt(-{p})", "normcdf({v},{v},{p})", "normpdf({v})",
        "erf({v})", "atan({v})", "1d-1", ".5e0", "{v} /* ; */ + {v}", "- -{v}",
    ],
    "macro": [
        "1==true", "true==true", "0!=false", "2 in [1,2]", "true in [1,2]", '"a"<"b"', "!0", "!2==false", "-2^2<0",
        "length([1,2]|[2,3])==3", "length([1,2,2]&[2])==1",
        "[1,2]&[2,1,1]==[2,1,1]", "[1]|[2,2]==[1,2]", "[1,2,3]-[2]==[1,3]", "length([1,2]*[3,4])==4",
        "(1,2)==(1,2)", "[1]==[true]", "sum([k^2 for k in 1:3 when k!=2])==10", "length(5:-2:1)==3", "mod(-7,3)==-1",
        "round(-2.5)==-3", '(string)1.5=="1.5"', '(real)"2"==2', "(bool)2", "defined(n)&&n>1", "0||n", "1+2:4==[3,4]",
        "isreal(n)", "isboolean(1<2)", "isempty([k in 1:3 when k>5])", "f(2)==n+2", "flag==1",
        "flag==true", "length([1,2]^2)==4", "1<2==true", "trunc(-1.5)==-1", "(1&&2)==true",
    ],
    "setting": [
        "b = {V};", "c = {V};", "b = {V}; c = b/2;", "k = 1; b = 0.7;\ntmp = 2*b;\nc = tmp;",
        "k = 2^-1^2;\nb = k;", "set_param_value('b', 0.35);\ntmp = b;\nc = tmp;", "M_.params(2) = 0.45;",
        "@#if {M}\nb = 0.6;\n@#else\nb = 0.15;\n@#endif", "@#if {M}\nc = 0.1;\n@#elseif {M}\nc = 0.8;\n@#endif",
        "@#for (u, w) in [(1,2),(3,4)] when u > 1\nb = @{{u/w}};\n@#endfor", "@#ifndef n\nb = 0;\n@#endif",
        "% b = 9;", "disp('b = 9;'); % c = 9;", "initval; e = 0.1; end;", "steady;",
        "initval; e = 0.2; end;\nsteady;\nendval; e = 0.3; end;",
        "homotopy_setup; b, 0.1, 0.4; end;\nsteady(homotopy_mode=1);",
        "histval; x(0) = 1; end;", "oo_.exo_steady_state(1) = 0.05;", "verbatim;\ntmp = 0.25;\nend;\nc = tmp;",
        "shocks; var e = 0.04; var u; stderr b^2 + 0.1; end;", "shocks; corr e, u = 0.5; var e = 0.09; end;",
        "shocks; var e, u = 0.001; end;", "shocks(overwrite); var u = 0.02; var e = 0.03; end;",
        "M_.Sigma_e(1,1) = 0.05;",
        "Sigma_e = [0.81 (0.9*0.009); 0.01];", "shocks; var e; stderr 0.2; end;", "options_.nograph = 1;",
    ],
    "term": [
        "{V}*x", "x(+1)", "x(2)", "x(-2)", "exp(x)^-c^2", "STEADY_STATE(x)*x", "EXPECTATION(-1)(x(+1))", "diff(x)",
        "adl(x, 'w', 2)", "adl(x, 'w', [2])", "e(-1)+e(+1)", "m", "b(-1)*x", "max(x, -9)", "x*(x>-9)", "abs(x-9)",
    ],
}  # fmt: skip
FILE = """{first}@#define n = 2
@#define flag
@#define f(z) = z + n
var x, y ${{y}}$ (long_name='y; out'); varexo e u; parameters a b c w_lag_1 w_lag_2;
a = 0.5; b = 0.2; c = 0.3; w_lag_1 = 0.3; w_lag_2 = 0.1;
model;
# m = c*x(-1) + x;
[name='law'] x = a*x(-1) + b + e + u;
y = {terms};
end;
shocks; var e = 0.01; var u = 0.01; end;
{settings}
stoch_simul(order=1, irf=0, noprint, nomoments);
"""


def written(seed):
    random = Random(seed)

    class Fill(dict):
        def __missing__(self, key):
            if key in "vp":
                return random.choice(["a", "0.25", "2", "1.5", *["(c-1)", "b"] * (key == "v")])
            return drawn({"V": "value", "M": "macro"}[key])

    def drawn(kind):
        text = random.choice(TEMPLATES[kind])
        return f"({text.format_map(Fill())})" if kind == "value" else text.format_map(Fill())

    return FILE.format(
        first=random.choice(["", "", "// --+ options: nolog -Dother=3 +--\n"]),
        terms=" + ".join(drawn("term") for _ in range(3)),
        settings="\n".join(drawn("setting") for _ in range(6)),
    )


def ours(path):
    model = derive.load(path)
    point = CalibratedModel(Setting.of(model).numeric())
    sizes = [model.covariance.get((min(a, b), max(a, b)), 0 * model.covariance[a, a]) for a in "eu" for b in "eu"]
    impact = derive.irf(model, periods=1).responses["e"]
    return {
        "parameters": [float(point.parameters[name]) for name in ("a", "b", "c", "w_lag_1", "w_lag_2")],
        "covariance": [float(point.value(size)) for size in sizes],
        "steady": [float(point.steady[name]) for name in "xy"],
        "impact": [impact[name][0] for name in "xy"],
    }


def outcomes(folder, seeds):
    """For each file: "the same", "refused" with a message, "rejected by Dynare", or what differs."""
    for seed in seeds:
        (folder / f"m{seed}.mod").write_text(written(seed))
    for seed, theirs in zip(seeds, dynare.whole_runs(folder, [f"m{seed}" for seed in seeds]), strict=True):
        try:
            found = ours(folder / f"m{seed}.mod") if theirs else None
        except derive.DeriveError as error:
            yield seed, "refused", error.cause
            continue
        differing = {k: (found[k], v) for k, v in (theirs or {}).items() if not np.allclose(found[k], v, 1e-5, 2e-5)}
        yield seed, "rejected by Dynare" if not theirs else "DIFFERENT" if differing else "the same", differing


if __name__ == "__main__":
    logging.getLogger("derive").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        results = list(outcomes(Path(scratch), range(int(sys.argv[1]))))
    print(*(result for result in results if result[1] != "the same"), Counter(r[1] for r in results), sep="\n")
