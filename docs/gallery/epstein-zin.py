"""Growth with Epstein-Zin utility, a stochastic trend, and the price of a safe bond."""

from derive import E, Equation, Model, Parameter, Problem, Shock, Variable, exp, t

beta = Parameter("beta", "0.99", above=0, below=1, meaning="discount factor")
rho = Parameter("rho", "2/3", above=0, meaning="inverse elasticity of substitution")
gamma = Parameter("gamma", 10, above=0, meaning="risk aversion")
alpha = Parameter("alpha", "0.36", above=0, below=1, meaning="capital's share")
delta = Parameter("delta", "0.025", above=0, below=1, meaning="depreciation")
mu = Parameter("mu", "1.004", above=0, meaning="mean growth")
sigma = Parameter("sigma", "0.01", above=0, meaning="size of a shock")
C, K, Y = Variable("C", meaning="consumption"), Variable("K", meaning="capital"), Variable("Y", meaning="output")
V, A = Variable("V", meaning="utility"), Variable("A", meaning="technology")
R, e = Variable("R", meaning="gross safe rate"), Shock("e")

certain = E[t](V[t + 1] ** (1 - gamma)) ** ((1 - rho) / (1 - gamma))
utility = Equation("utility", V[t], ((1 - beta) * C[t] ** (1 - rho) + beta * certain) ** (1 / (1 - rho)))
output = K[t - 1] ** alpha * A[t] ** (1 - alpha)
resources = Equation("resources", C[t] + K[t], output + (1 - delta) * K[t - 1])
household = Problem("household", utility, controls=[C, K], constraints=[resources])

model = Model(
    "Epstein-Zin growth",
    [
        household.condition("Euler", K),
        utility,
        resources,
        Equation("production", Y[t], output),
        Equation("safe rate", 1 / R[t], E[t](household.discount_factor("resources"))),
        Equation("technology", A[t], mu * A[t - 1] * exp(e[t])),
    ],
    covariance={e: sigma**2},
)
