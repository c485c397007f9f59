"""The (s, S) economies against closed forms and a simulation, and the models on which existence is tried."""

import numpy as np
import pytest
import sympy
from flint import fmpq

import derive
from codegen import text
from derive.library.staines import existence
from derive.library.staines.lattice import DISCOUNT, LatticeEconomy
from derive.library.staines.menu_tries import WALK, _forgetting, economies, moving


@pytest.mark.parametrize("cost", [3, 18, 150, 2000])
def test_a_random_walk_between_two_bounds_has_its_known_forms(cost):
    economy = LatticeEconomy(WALK, True, cost, 12)
    bound, variance = max(economy.ergodic) + 1, 2 * WALK[1]
    assert economy.ergodic == {price: fmpq(bound - abs(price), bound**2) for price in range(1 - bound, bound)}
    assert 1 - economy.keeping == variance / bound**2 and economy.order == bound - 1
    assert _forgetting(economy).modulus == pytest.approx(
        max(abs(0.25 + 0.75 * np.cos(np.pi / bound)), 0.5 * (bound == 2))
    )
    assert abs(bound - (6 * float(variance) * cost) ** 0.25) < 1  # Barro's band, in continuous time


@pytest.mark.parametrize("name", ["lasting", "fresh"])
def test_the_policy_is_that_of_value_iteration_and_its_response_that_of_simulated_firms(name):
    economy, grid = economies()[name], np.arange(-9, 10)
    steps, chances = np.array(list(economy.shocks)), np.array([float(p) for p in economy.shocks.values()])

    def choose(price, step, values):
        price, desired = (price - step, 0 * step) if economy.lasting else (price, step)
        losses = (grid - desired[..., None]) ** 2 + economy.cost * (grid != price[..., None]) + float(DISCOUNT) * values
        return grid[losses.argmin(axis=-1)], losses.min(axis=-1)

    values = np.zeros(len(grid))
    for _ in range(2000):
        values = choose(*np.broadcast_arrays(grid[:, None], steps), values)[1] @ chances
    random, prices = np.random.default_rng(0), np.zeros(20_000, dtype=int)
    for _ in range(40):
        prices = choose(prices, random.choice(steps, len(prices), p=chances), values)[0]
    assert (prices == 0).mean() == pytest.approx(float(economy.ergodic[0]), abs=0.015)
    shocked = prices - 1
    for expected in economy.responses(3):
        draws = random.choice(steps, len(prices), p=chances)
        prices, shocked = (choose(each, draws, values)[0] for each in (prices, shocked))
        assert (prices - shocked).mean() == pytest.approx(float(expected), abs=0.03)
    assert float(economy.total_response) == pytest.approx(float(sum(economy.responses(150))))


def test_a_moving_frequency_leaves_calvos_curve():
    curve = derive.phillips(moving, values={"alpha": "1/2", "beta": "9/10"}).coefficients
    assert {key: value for key, value in curve.items() if value} == {
        "pi(+1)": sympy.Rational(9, 10),
        "mc": sympy.Rational(11, 20),
    }


@pytest.mark.parametrize(
    ("case", "verdict", "rules"), list(zip(existence.CASES, ["unique", "many", "none"], [1, 2, 0], strict=True))
)
def test_the_small_models_have_the_verdicts_of_the_engine(case, verdict, rules, tmp_path):
    b, d = case.values()
    (path := tmp_path / "m.mod").write_text(
        f"var J S; varexo e; model; J(+1) = J + ({b})*log(S(-1)); S = exp(J + ({d})*log(S(-1)) + e); end;"
        "steady_state_model; J = 0; S = 1; end;"
    )
    assert derive.certify(path).verdict == verdict
    assert len(list(existence._equilibria(*(law.subs(case) for law in existence.LAWS)))) == rules


def test_the_state_escapes_even_if_the_jump_always_pulls_it_down():
    law = sympy.lambdify([existence.LEVEL, existence.e], existence.ESCAPING[1].subs(sympy.tanh(existence.J), -1))
    random, states = np.random.default_rng(0), np.zeros(200)
    for _ in range(20_000):
        states = np.minimum(law(states, random.uniform(-0.5, 0.5, 200)), 10)
    assert (states == 10).all()


@pytest.mark.parametrize("length", [2, 3, 5])
def test_the_least_state_at_a_whole_length(length):
    found = derive.polynomial("taylor", values={"M": length}, calibrated=True)
    degree = sum(factor.degree * factor.multiplicity for factor in found.factors if factor.kind == "model")
    assert (degree, found.states) == (2 * length - 1, length - 1)
    assert "2*M - 1 roots" in text.render(existence.dimension())
