"""Taylor contracts: every price is fixed for M periods, and one firm in M resets each period.

The file stands alone, so that a copy can be changed anywhere. It follows Staines's (8)-(13), (26)-(28) and
(79)-(81), with the misprints of (79) mended: period k is discounted by beta**k and by its own cumulative inflation.
"""

from sympy import Expr

from derive import (
    Derivation,
    E,
    Equation,
    Index,
    LinearModel,
    Model,
    Parameter,
    Product,
    Shock,
    Sum,
    Variable,
    log,
    steady,
    t,
)

M = Parameter("M", 4, integer=True, at_least=2, at_most=60, meaning="contract length")
beta = Parameter("beta", 1, above=0, at_most=1, meaning="discount factor")
eta = Parameter("eta", 4, at_least=0, meaning="inverse Frisch elasticity")
theta = Parameter("theta", 6, above=1, meaning="elasticity of demand")
a_pi = Parameter("a_pi", "1/2", meaning="policy response to inflation")
a_y = Parameter("a_y", "1/2", meaning="policy response to output")
rho = Parameter("rho", "1/2", above=-1, below=1, meaning="persistence of the demand shock")
pi_bar = Parameter("pi_bar", 0, above=-1, tex=r"\bar{\pi}", meaning="trend inflation")

pi = Variable("pi", deviation="level", meaning="inflation")
Y = Variable("y", meaning="output")
mc = Variable("mc", meaning="real marginal cost, the real wage")
Delta = Variable("Delta", meaning="price dispersion")
psi = Variable("psi", meaning="demand shock")
C = Variable("c", meaning="consumption")
L = Variable("l", meaning="hours")
i = Variable("i", deviation="level", meaning="nominal interest rate")
x = Variable("x", meaning="reset price over the price level")
profit = Variable("d", meaning="real profit")
xi = Shock("xi", meaning="innovation to demand")


def utility(date: Expr) -> Expr:
    return log(C[date]) - L[date] ** (1 + eta) / (1 + eta)


def marginal_utility(date: Expr) -> Expr:
    return psi[date] * utility(date).diff(C[date])


households = [
    Equation("Euler", marginal_utility(t), beta * (1 + i[t]) * E[t](marginal_utility(t + 1) / (1 + pi[t + 1]))),
    Equation("labour supply", mc[t], -utility(t).diff(L[t]) / utility(t).diff(C[t])),
    Equation("policy rule", i[t], steady(i) + a_pi * (pi[t] - pi_bar) + a_y * log(Y[t] / steady(Y))),
    Equation("demand shock", log(psi[t]), rho * log(psi[t - 1]) + xi[t]),
    Equation("labour market", L[t], Delta[t] * Y[t]),
]

k, n = Index("k"), Index("n")


def inflation(start: Expr, periods: Expr) -> Expr:
    """The gross rise in the price level over some periods."""
    return Product(1 + pi[start + n], (n, 1, periods))


def over_contract(flow: Expr) -> Expr:
    return Sum(beta**k * E[t](marginal_utility(t + k) * Y[t + k] * flow), (k, 0, M - 1))


old_price = x[t - k] / inflation(t - k, k)
firms = [
    Equation(
        "reset price",
        x[t] * over_contract(inflation(t, k) ** (theta - 1)),
        theta / (theta - 1) * over_contract(inflation(t, k) ** theta * mc[t + k]),
    ),
    Equation("price level", 1, Sum(old_price ** (1 - theta), (k, 0, M - 1)) / M),
    Equation("dispersion", Delta[t], Sum(old_price**-theta, (k, 0, M - 1)) / M),
    Equation("goods market", C[t], Y[t]),
    Equation("profit", profit[t], Y[t] - mc[t] * L[t]),
]


def phillips(linear: LinearModel) -> Derivation:
    cost = (
        linear.start("labour supply")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .named("marginal cost curve")
    )
    demand = (
        linear.start("Euler")
        .eliminate(i, using="policy rule")
        .eliminate(L, using="labour market")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .named("demand curve")
    )
    dispersion = linear.start("dispersion").substitute(x[t], using="price level").named("law of dispersion")
    return (
        linear.start("price level")
        .difference()
        .eliminate(x, using="reset price")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .rescale(mc[t - M], to=-1)
        .mark("structural")
        .eliminate(mc, using=cost)
        .replace_changes(Y, using=demand)
        .drop_if_zero(Delta, using=dispersion)
        .forecast(psi, using="demand shock")
        .mark("intermediate")
        .move_to_date(Y, t, using=demand)
        .forecast(psi, using="demand shock")
        .solve_for(pi[t])
    )


model = Model(
    "Taylor contracts",
    households + firms,
    steady_state={pi: pi_bar},
    trend=pi_bar,
    dispersion=Delta,
    phillips=phillips,
    limits={
        "The patient limit": {beta: 1},
        "No response to output": {beta: 1, a_y: 0},
        "Inactive policy": {beta: 1, a_pi: 0, a_y: 0},
    },
)
