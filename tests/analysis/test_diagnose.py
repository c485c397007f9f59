"""Each kind of fault is named with its equations, and each fix that is offered works when it is typed in."""

import json
import random
import re
from itertools import islice

import pytest

import derive
from tests.model.seeded_faults import KINDS, Flat
from tests.support import SAMPLES

GROWTH = """var cons cap out z; varexo u; parameters share patience wear memory;
share = 0.3; patience = 0.98; wear = 0.1; memory = 0.8;
model;
cons(+1) = patience*cons*(share*out(+1)/cap + 1 - wear);
out = exp(z)*cap(-1)^share;
cap = out - cons + (1 - wear)*cap(-1);
z = memory*z(-1) + u;
end;
initval; cap = 3.7; out = 1.5; cons = 1.1; end;
"""
MONETARY = """var gap infl rate v; varexo u; parameters slope phi_pi;
slope = 0.2; phi_pi = 1.5;
model(linear);
gap = gap(+1) - (rate - infl(+1));
infl = 0.99*infl(+1) + slope*gap;
rate = phi_pi*infl + v;
v = 0.5*v(-1) + u;
end;
"""


def edit(text, *pairs):
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


def with_more(text, name, equation):
    return edit(text, ("var ", f"var {name} "), ("u;\nend;", f"u;\n{equation};\nend;"))


@pytest.fixture
def findings(tmp_path):
    def found(text, **options):
        (path := tmp_path / "m.mod").write_text(text)
        return derive.diagnose(path, **options).findings

    return found


NEVER_LAGGED = edit(GROWTH, ("/cap +", "/cap(+1) +"), ("\ncap =", "\ncap(+1) ="), ("cap(-1)", "cap"))
FAULTS = {
    "a stock that is never lagged": (NEVER_LAGGED, "timing", 3, "cap"),
    "a process dated ahead": (edit(GROWTH, ("z = memory*z(-1)", "z(+1) = memory*z")), "timing", 4, "z"),
    "an identity dated ahead": (with_more(GROWTH, "saved", "saved(+1) = out(+1) - cons(+1)"), "timing", 5, "saved"),
    "a lone lead": (with_more(MONETARY, "real", "real(+1) = rate - infl"), "timing", 5, "real"),
    "a debt": (with_more(MONETARY, "owed", "owed = 1.02*owed(-1) + rate - infl"), "explosive", 5, "owed"),
    "an explosive process": (edit(GROWTH, ("memory = 0.8", "memory = 1.2")), "explosive", 4, "z"),
    "a weak rule": (edit(MONETARY, ("phi_pi = 1.5", "phi_pi = 0.7")), "parameter", 3, "infl"),
    "a repeat": (edit(MONETARY, ("rate = phi_pi*infl + v", "5*infl - 4.95*infl(+1) = gap")), "dependent", 3, "rate"),
    "a clash": (with_more(GROWTH, "level", "level = level(-1) + out"), "no-steady-state", 5, "level"),
    "a missing equation": (edit(MONETARY, ("rate = phi_pi*infl + v;", "")), "too-few-equations", 1, "rate"),
    "a second equation": (edit(MONETARY, ("u;\nend;", "u;\nrate = 2*infl;\nend;")), "too-many-equations", 5, "rate"),
    "a unit root": (with_more(MONETARY, "price", "price = price(-1) + infl"), "unit-root", 5, "price"),
    "a product": (edit(MONETARY, ("slope*gap", "slope*gap*rate")), "not-linear", 2, "gap"),
    "no value": (edit(MONETARY, ("slope = 0.2;", "")), "no-value", 2, "slope"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_first_finding_names_the_fault(fault, findings):
    text, kind, equation, name = FAULTS[fault]
    first = findings(text)[0]
    assert first.kind == kind
    assert equation in first.equations and len(first.equations) <= 3
    assert name in first.variables


@pytest.mark.parametrize("text", [GROWTH, MONETARY])
def test_a_sound_model_has_no_finding(text, findings):
    assert findings(text) == ()


def test_unused_names(findings):
    text = edit(MONETARY, ("varexo u;", "varexo u idle;"), ("parameters ", "parameters spare "))
    assert [(each.kind, each.variables) for each in findings(text)] == [("unused", ("idle",)), ("unused", ("spare",))]


@pytest.mark.parametrize("response", [0, 0.5, 4])
def test_the_bound_on_a_parameter_is_the_taylor_principle(response, findings):
    text = edit(MONETARY, ("phi_pi*infl", f"phi_pi*infl + {response}*gap"), ("phi_pi = 1.5", "phi_pi = 0.4"))
    first = findings(text)[0]
    bound = float(re.search(r"needs phi_pi > ([\d.]*\d)", first.message)[1])
    assert bound == pytest.approx(1 - (1 - 0.99) * response / 0.2, abs=1e-3)
    assert findings(text, values={"phi_pi": re.search(r"phi_pi to ([\d.]*\d)", first.fix)[1]}) == ()


def test_a_redating_that_is_offered_can_be_typed_in(findings):
    text = edit(GROWTH, ("z = memory*z(-1)", "z(+1) = memory*z"))
    offered = re.search(r"as in (.*?)\. The solution", findings(text)[0].fix)[1]
    assert findings(edit(text, ("z(+1) = memory*z + u", offered))) == ()


def test_the_combination_that_vanishes(findings):
    first = findings(FAULTS["a repeat"][0])[0]
    assert first.equations == (2, 3) and "(2) - 0.2*(3) vanishes" in first.message


def test_every_residual_of_a_given_steady_state(findings):
    text = edit(
        GROWTH, ("initval; cap = 3.7; out = 1.5; cons = 1.1;", "steady_state_model; z=0; cap=1; out=1; cons=1;")
    )
    (first,) = findings(text)
    gaps = dict(map(reversed, re.findall(r"(-?[\d.]+) in equation (\d)", first.message)))
    assert {n: float(gap) for n, gap in gaps.items()} == pytest.approx({"1": 1 - 0.98 * 1.2, "3": 0.1})


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_seeded_faults_leave_no_broken_model_without_a_finding(kind, findings, tmp_path):
    for n, text in enumerate([GROWTH, MONETARY, with_more(GROWTH, "saved", "saved = out - cons")]):
        (path := tmp_path / "sound.mod").write_text(text)
        for seed in islice(kind(Flat(path), random.Random(n)), 2):
            assert findings(seed.text) or derive.certify(tmp_path / "m.mod").verdict == "unique"


def test_the_command(cli, tmp_path):
    (path := tmp_path / "m.mod").write_text(NEVER_LAGGED)
    status, output, _ = cli("diagnose", path, "--json")
    (finding,) = json.loads(output)["findings"]
    assert status == 1 and list(finding) == ["kind", "equations", "variables", "message", "fix"]
    assert cli("diagnose", SAMPLES["growth"])[0] == 0


@pytest.mark.parametrize("command", [["irf"], ["solve", "--calibrated"], ["solve", "--order", "2", "--calibrated"]])
def test_another_command_prints_the_first_finding(command, cli, tmp_path):
    (path := tmp_path / "m.mod").write_text(NEVER_LAGGED)
    status, output, message = cli(command[0], path, *command[1:])
    assert (status, output) == (2, "")
    assert "m.mod:6: Equation 3 accumulates cap" in message
