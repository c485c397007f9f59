"""Search and matching. The wage splits the marginal values of a job by Nash bargaining."""

from derive import E, Equation, Model, Parameter, Problem, Shock, Variable, log, t

beta = Parameter("beta", "0.99", above=0, below=1, meaning="discount factor")
s = Parameter("s", "0.1", above=0, below=1, meaning="chance of losing a job")
m = Parameter("m", "0.6", above=0, meaning="efficiency of matching")
xi = Parameter("xi", "0.5", above=0, below=1, meaning="elasticity of matches in unemployment")
kappa = Parameter("kappa", "0.3", above=0, meaning="cost of a vacancy")
b = Parameter("b", "0.6", above=0, meaning="benefit")
eta = Parameter("eta", "0.5", above=0, below=1, meaning="workers' bargaining power")
rho = Parameter("rho", "0.9", at_least=0, below=1, meaning="persistence of productivity")
MEANINGS = {
    "C": "consumption", "N": "employment", "v": "vacancies", "theta": "tightness", "f": "chance of finding a job",
    "q": "chance of filling a vacancy", "w": "wage", "A": "productivity", "S": "value of one more job tomorrow",
}  # fmt: skip
C, N, v, theta, f, q, w, A, S = (Variable(name, meaning=meaning) for name, meaning in MEANINGS.items())
LEVELS = {"T": "profits less taxes", "U": "the household's utility", "J": "the firm's value"}
T, U, J = (Variable(name, deviation="level", meaning=meaning) for name, meaning in LEVELS.items())
e = Shock("e")

budget = Equation("budget", C[t], w[t] * N[t - 1] + b * (1 - N[t - 1]) + T[t])
finding = Equation("employment", N[t], (1 - s) * N[t - 1] + f[t] * (1 - N[t - 1]))
household = Problem(
    "household",
    Equation("utility", U[t], log(C[t]) + beta * E[t](U[t + 1])),
    controls=[C, N],
    constraints=[budget, finding],
    multipliers={"employment": S},
)
hiring = Equation("hiring", N[t], (1 - s) * N[t - 1] + q[t] * v[t])
profit = (A[t] - w[t]) * N[t - 1] - kappa * v[t]
value = Equation("value", J[t], profit + E[t](household.discount_factor("budget") * J[t + 1]))
firm = Problem("firm", value, controls=[v, N], constraints=[hiring])
surplus = household.marginal_value(N[t - 1]) / household.multiplier("budget")

model = Model(
    "Search and bargaining",
    [
        household.condition("value of a job", N),
        finding,
        firm.condition("job creation", N),
        Equation("bargaining", (1 - eta) * surplus, eta * firm.marginal_value(N[t - 1])),
        Equation("tightness", theta[t], v[t] / (1 - N[t - 1])),
        Equation("finding rate", f[t], m * theta[t] ** (1 - xi)),
        Equation("filling rate", q[t], f[t] / theta[t]),
        Equation("goods", C[t], A[t] * N[t - 1] - kappa * v[t]),
        Equation("productivity", log(A[t]), rho * log(A[t - 1]) + e[t]),
    ],
    guess={N: 0.85, v: 0.15, f: 0.6, q: 0.6, C: 0.8, S: 0.5},
)
