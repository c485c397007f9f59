"""Calvo prices around a gross trend inflation Pi_bar, with log utility. The steps leave the discounted cost in."""

from derive import E, Equation, Model, Parameter, Shock, Variable, log, steady, t

beta = Parameter("beta", "0.99", above=0, below=1)
theta = Parameter("theta", "0.75", above=0, below=1)
epsilon = Parameter("epsilon", 6, above=1)
Pi_bar = Parameter("Pi_bar", "1.005", above=0)
Pi, reset, MC, cost, revenue = map(Variable, ["Pi", "reset", "MC", "cost", "revenue"])
e = Shock("e")


def phillips(linear):
    return (
        linear.start("reset price")
        .eliminate(reset, using="price index")
        .eliminate(revenue, using="revenue")
        .substitute(cost[t], using="cost")
        .solve_for(Pi[t])
    )


model = Model(
    "Trend inflation",
    [
        Equation("reset price", reset[t], epsilon / (epsilon - 1) * cost[t] / revenue[t]),
        Equation("cost", cost[t], MC[t] + beta * theta * E[t](Pi[t + 1] ** epsilon * cost[t + 1])),
        Equation("revenue", revenue[t], 1 + beta * theta * E[t](Pi[t + 1] ** (epsilon - 1) * revenue[t + 1])),
        Equation("price index", 1, theta * Pi[t] ** (epsilon - 1) + (1 - theta) * reset[t] ** (1 - epsilon)),
        Equation("demand", log(MC[t] / steady(MC)), e[t] - log(Pi[t] / Pi_bar)),
    ],
    steady_state={Pi: Pi_bar},
    phillips=phillips,
)
