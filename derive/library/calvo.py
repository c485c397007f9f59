"""Calvo pricing: each period a firm keeps its price with probability alpha.

The file stands alone, so that a copy can be changed anywhere. It follows Staines's (8)-(28), with two misprints
mended: a price survives k periods with probability alpha**k, and the discount factor is the real one.
"""

from sympy import Expr

from derive import Derivation, E, Equation, LinearModel, Model, Parameter, Shock, Variable, log, steady, t

alpha = Parameter("alpha", "2/3", above=0, below=1, meaning="chance of keeping a price")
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
aleph = Variable("aleph", meaning="discounted cost over the life of a price")
beth = Variable("beth", meaning="discounted demand over the life of a price")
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

scale = marginal_utility(t) * Y[t]
firms = [
    Equation("reset price", x[t], theta / (theta - 1) * aleph[t] / beth[t]),
    Equation("discounted cost", aleph[t], scale * mc[t] + alpha * beta * E[t]((1 + pi[t + 1]) ** theta * aleph[t + 1])),
    Equation("discounted demand", beth[t], scale + alpha * beta * E[t]((1 + pi[t + 1]) ** (theta - 1) * beth[t + 1])),
    Equation("price level", 1, alpha * (1 + pi[t]) ** (theta - 1) + (1 - alpha) * x[t] ** (1 - theta)),
    Equation(
        "dispersion",
        Delta[t],
        (1 - alpha) * ((1 - alpha * (1 + pi[t]) ** (theta - 1)) / (1 - alpha)) ** (theta / (theta - 1))
        + alpha * (1 + pi[t]) ** theta * Delta[t - 1],
    ),
    Equation("goods market", C[t], Y[t]),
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
    return (
        linear.start("reset price")
        .eliminate(x, using="price level")
        .eliminate(aleph, using="discounted cost")
        .eliminate(beth, using="discounted demand")
        .eliminate(C, using="goods market")
        .forecast(psi, using="demand shock")
        .rescale(pi[t], to=-1)
        .mark("structural")
        .restore_common_factor()
        .lag()
        .rescale(pi[t - 1])
        .eliminate(mc, using=cost)
        .mark("intermediate")
        .move_to_date(Y, t, using=demand)
        .move_to_date(Delta, t, using="dispersion")
        .solve_for(pi[t])
    )


model = Model(
    "Calvo pricing",
    households + firms,
    steady_state={pi: pi_bar},
    trend=pi_bar,
    dispersion=Delta,
    phillips=phillips,
    limits={"The patient limit": {beta: 1}, "No response to output": {beta: 1, a_y: 0}},
)
