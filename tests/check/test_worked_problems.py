"""What a worked appendix needs of the checker: Bellman Lagrangians, rows that end in a name, scopes and `near`."""

import pytest

import derive
from derive.errors import DeriveError
from tests.check.test_named_parts import last, report


def verdicts(folder, *displays):
    body = "\n".join(f"\\begin{{align}}\n{display}\n\\end{{align}}" for display in displays)
    (path := folder / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}")
    return [entry["verdict"] for entry in derive.check_paper(path, strict=True).json()["equations"]]


@pytest.mark.parametrize(("rate", "verdict"), [("R_t", "holds"), ("R_{t-1}", "wrong"), ("(R_t - 1)", "wrong")])
def test_a_lagrangian_with_tomorrows_value_has_the_envelope_theorem(rate, verdict, tmp_path):
    flow = r"\sqrt{x_t} + \delta \mathbb{E}_t (W_{t+1})"
    found = verdicts(
        tmp_path,
        rf"W_t = \max_{{x_t, a_t}} {flow} % derive: assume",
        rf"\mathcal{{L}}^{{\mathrm{{H}}}}_t = {flow} + \mu_t (R_{{t-1}} a_{{t-1}} - x_t - a_t) \label{{L}}",
        rf"\mu_t = \delta {rate} \mathbb{{E}}_t (\mu_{{t+1}}) % derive: from L by first-order condition",
    )
    assert found[-1] == verdict


@pytest.mark.parametrize("end", ["", r"\notag \\ &\qquad \text{[supply]}", r"\notag \\ &\qquad \text{(the rule)}"])
def test_a_numbered_row_is_no_part_of_the_next_left_side(end, tmp_path):
    both = rf"&q_t = a p_t {end} \label{{s}} \\ &(1 - b) w_t \notag \\ &\qquad = p_t \label{{d}}"
    found = verdicts(
        tmp_path, f"% derive: assume\n{both} % derive: assume", "q_t = a w_t - a b w_t % derive: from s, d"
    )
    assert found[-1] == "holds"


def test_nor_is_it_where_a_bracket_runs_on_to_the_relation(tmp_path):
    both = r"&q_t - a p_t = 0 \label{s} \\ &w_t [(1 - b) \notag \\ &\qquad \times 1] = p_t \label{d} % derive: assume"
    assert verdicts(tmp_path, both, "q_t = a w_t - a b w_t % derive: from s, d")[-1] == "holds"


@pytest.mark.parametrize("power", [r"\mathit{share}", r"\epsilon_{p,\mathit{bar}}"])
def test_a_parameter_with_a_long_name_is_a_power(power, tmp_path):
    first, claim = rf"y_t = k_t^{{{power}}} \label{{a}} % derive: assume", rf"\log y_t = {power} \log k_t"
    assert verdicts(tmp_path, first, f"{claim} % derive: from a")[-1] == "holds"


def test_a_name_is_new_again_in_another_scope(tmp_path):
    assert (
        verdicts(tmp_path, "k = a + b % derive: scope one; assume", "k = a c % derive: scope two")[-1] == "definition"
    )


@pytest.mark.parametrize(("claim", "verdict"), [("(y - 40)^2 = x", "holds"), ("(y - 41)^2 = x", "wrong")])
def test_near_changes_no_verdict(claim, verdict, tmp_path):
    first = r"\sqrt{y - 40} = x^{1/4} \label{a} % derive: near $y = 41$, $x = 1$; assume"
    assert verdicts(tmp_path, first, f"{claim} % derive: from a")[-1] == verdict


@pytest.mark.parametrize("text", ["y", "$y$", "$y = x$", "$y > 3$"])
def test_near_takes_only_numbers(text, tmp_path):
    with pytest.raises(DeriveError, match="near"):
        verdicts(tmp_path, f"y = x % derive: near {text}")


@pytest.mark.parametrize(
    ("plain", "labelled"),
    [
        ("y_{#}", r"y_{\mathit{gap},#}"),
        ("m_{#}", r"m_{\mathrm{real},#}"),
        ("C_{H,#}", "C_{F,#}"),
        (r"\pi_{#}", r"\pi_{w,#}"),
        ("n_{1,#}", "n_{2,#}"),
    ],
)
def test_choices_that_share_a_letter_each_have_their_condition(tmp_path, plain, labelled):
    a, b, later_a, later_b = (name.replace("#", date) for date in ("t", "t+k") for name in (plain, labelled))
    series = r"E_t \sum_{k=0}^{\infty} \beta^k"
    priced = rf"\mu_{{1,t+k}} (x_{{t+k}} - {later_a}) + \mu_{{2,t+k}} ({later_b} - 3 {later_a})"
    rows = (
        rf"\min_{{x_t, {a}, {b}}} {series} x_{{t+k}}^2 % assume",
        rf"\mathcal{{L}} = {series} [x_{{t+k}}^2 + {priced}]",
    )
    for claim in (r"\mu_{2,t} = 0", r"\mu_{1,t} + 3 \mu_{2,t} = 0"):
        assert last(tmp_path, *rows, f"{claim} % from 2 by first-order condition") == "holds"
    assert last(tmp_path, *rows, r"\mu_{1,t} + 3 x_t = 1 % from 2 by first-order condition") != "holds"


@pytest.mark.parametrize(
    ("name", "top", "bottom"),
    [
        ("L", "L_{num}", "L_{den}"),
        ("k", r"k_{\mathrm{a}}", "d"),
        ("N", "N_{H}", "N_{F}"),
        ("c", "c_{A}", "z"),
        ("h", "h_{max}", "b"),
    ],
)
def test_a_steady_state_may_be_a_ratio_of_constants_with_its_letter(tmp_path, name, top, bottom):
    rows = f"y_t = 2 {name}_t % assume", rf"{name}^* = \frac{{{top}}}{{{bottom}}} % assume"
    assert last(tmp_path, *rows, rf"y^* = \frac{{2 {top}}}{{{bottom}}} % from 1, 2 by steady state") == "holds"
    assert last(tmp_path, *rows, rf"y^* = \frac{{3 {top}}}{{{bottom}}} % from 1, 2 by steady state") == "wrong"


@pytest.mark.parametrize(
    ("first", "second", "claim", "slip"),
    [
        (r"c_t = \beta R_t c_{t+1}", r"R_t = 1 + \alpha", r"0 = \beta (1 + \alpha) - 1", ("- 1", "- 2")),
        (r"k_t = \sigma y_t + k_{t-1}/2", r"y_t = \eta k_t", r"1 = 2 \sigma \eta", ("2", "3")),
        (r"q_t = \delta q_{t+1} + d_t", r"d_t = \theta^2 q_t", r"0 = \delta + \theta^2 - 1", ("^2", "^3")),
        (r"n_t = \rho n_{t-1} + \chi m_t", r"m_t = n_t/4", r"4 = 4 \rho + \chi", ("+", "-")),
        (r"w_t = \gamma^{\nu} p_t", r"p_t = 3 w_{t-1}", r"0 = 3 \gamma^{\nu} - 1", ("3", "2")),
    ],
)
def test_a_steady_state_may_restrict_parameters_alone(tmp_path, first, second, claim, slip):
    rows = f"{first} % assume", f"{second} % assume"
    entry = report(tmp_path, *rows, f"{claim} % from 1, 2 by steady state").entries[-1]
    assert entry.verdict == "holds" and "the steady state is not zero" in entry.assuming
    assert last(tmp_path, *rows, f"{claim.replace(*slip)} % from 1, 2 by steady state") != "holds"
