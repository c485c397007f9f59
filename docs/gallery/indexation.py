"""Calvo prices that follow past inflation between resets. The firm's condition is derived from its objective."""

from derive import E, Equation, Index, Model, Parameter, Problem, Product, Shock, Sum, Variable, log, oo, steady, t

beta = Parameter("beta", "0.99", above=0, below=1)
theta = Parameter("theta", "0.75", above=0, below=1)
gamma = Parameter("gamma", "0.5", at_least=0, at_most=1)
epsilon = Parameter("epsilon", 6, above=1)
Pi, reset, MC, e = Variable("Pi"), Variable("reset"), Variable("MC"), Shock("e")
k, n = Index("k"), Index("n")

price = reset[t] * Product(Pi[t + n - 1] ** gamma / Pi[t + n], (n, 1, k))
profit = (price - MC[t + k]) * price**-epsilon
firm = Problem("firm", Sum((beta * theta) ** k * E[t](profit), (k, 0, oo)), controls=[reset])
kept = Pi[t - 1] ** gamma / Pi[t]

model = Model(
    "Indexation",
    [
        firm.condition("reset price", reset, solve_for=reset[t]),
        Equation("price index", 1, theta * kept ** (1 - epsilon) + (1 - theta) * reset[t] ** (1 - epsilon)),
        Equation("demand", log(MC[t] / steady(MC)), e[t] - log(Pi[t])),
    ],
    steady_state={Pi: 1},
)
