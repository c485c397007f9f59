"""Formulas of the paper that are right, by their numbers, each with the result of ours that it corresponds to."""
# ruff: noqa: E501

from functools import cache

import sympy

import derive
from codegen.nodes import replaced

K, A, S = "(1 - alpha)**2/alpha*(1 + eta)", "(1 + beta*a_y)", "(1 - beta**M)/(1 - beta)"
G, H = (
    "((1 + pi_bar)**(M*theta) - 1)/((1 + pi_bar)**theta - 1)",
    "((1 + pi_bar)**(M*(theta - 1)) - 1)/((1 + pi_bar)**(theta - 1) - 1)",
)
R = f"(beta**M*{A}**M - 1)/(beta*{A} - 1)"

# number: (result, key, the date j if the key is a family, the formula as printed)
PRINTED = {
    40: ("calvo patient", "b", None, f"1 + alpha + {K}/(1 + a_y)"),
    41: ("calvo patient", "pi(-1)", None, f"1 + a_pi*{K}/(1 + a_y)"),
    42: ("calvo patient", "y", None, "(1 - alpha)**2*(1 + eta)*(alpha*(1 + a_y) - 1)/(alpha*(1 + a_y))"),
    43: ("calvo patient", "Delta", None, "-eta*(1 - alpha)**3*(1 + alpha)/alpha**2"),
    44: ("calvo patient", "pi(+1)", None, "alpha"),
    74: ("roots", 0, None, f"1 + a_y/2 + {K}/2 + ((a_y + {K})**2 + 4*(1 - a_pi)*{K})**(1/2)/2"),
    108: ("steady", "Delta", None, f"M**(1/(theta - 1))*{G}/({H})**(theta/(theta - 1))"),
    138: ("taylor 2 intermediate", "b", None, "(1 + beta)*(2 + eta) - beta**2*(1 + eta)*a_pi"),
    140: ("taylor 2 intermediate", "pi(-1)", None, "beta*(1 + beta)*(1 + eta)*a_pi - eta"),
    143: ("taylor 2 intermediate", "y(-1)", None, "beta*(1 + beta)*(1 + eta)*a_y"),
    147: ("taylor 2 intermediate", "psi(-1)", None, "-(1 + beta)*(1 - rho)*(1 + eta)"),
    153: ("taylor 2", "pi(-2)", None, f"beta*a_pi/{A}*(1 + eta)"),
    154: ("taylor 2", "pi(-1)", None, f"beta*(1 + beta)*(1 + eta)*a_pi - eta - beta**2*(1 + eta)*a_y*a_pi/{A}**2 - beta*(1 + eta)*a_y/{A}*(beta*(1 + beta)*a_pi - 1)"),
    156: ("taylor 2", "y", None, f"beta*(1 + eta)*a_y/{A}**2*(1 + (1 + beta)*{A} + beta*{A}**2)"),
    232: ("rotemberg", "y", None, "(1 + eta)*(theta - 1)/c_p"),
    247: ("taylor intermediate", "b", None, f"{S}*(M + eta) - beta**2*(1 - beta**(M - 1))/(1 - beta)*(1 + eta)*a_pi"),
    251: ("taylor intermediate", "pi(-M..-1)", -1, f"beta*{S}*(1 + eta)*a_pi - (1 - beta**(M - 1))/(1 - beta)*eta"),
    252: ("taylor intermediate", "pi(1..M-1)", 1, "beta*(beta**2*(1 - beta**(M - 2))/(1 - beta)*(1 + eta)*a_pi - (1 - beta**(M - 1))/(1 - beta)*eta)"),
    258: ("taylor intermediate", "y(-M..-1)", -1, f"beta*{S}*(1 + eta)*a_y"),
    259: ("taylor intermediate", "y", None, "beta**2*(1 - beta**(M - 1))/(1 - beta)*(1 + eta)*a_y"),
    275: ("taylor", "y", None, f"({A}**M - 1 - beta**2*a_y*{R})*(1 + eta)/((1 - beta)*{A}**M) + beta**2*(1 + eta)/(1 - beta)*(a_y*(beta**(M - 1)*{A}**(M - 1) - 1)/(beta*{A} - 1) - beta**(M - 2)*({A}**(M - 1) - 1))"),
    285: ("taylor 2", "psi(-1)", None, f"-(1 - rho)*(1 + eta)/{A}**2*(1 + beta + beta**2*a_y)"),
    294: ("taylor", "psi(-M..-1)", -1, f"-(1 - rho)*(1 + eta)/{A}**M*{R}"),
    299: ("taylor", "pi(-(M-1)..0)@j-1", 0, f"(1 + eta)/{A}**M*{R}"),
    304: ("taylor intermediate patient", "b", None, "M*(M + eta) - (M - 1)*(1 + eta)*a_pi"),
    308: ("taylor intermediate patient", "pi(-M..-1)", -1, "M*(1 + eta)*a_pi - (M - 1)*eta"),
    323: ("taylor patient", "pi(-M..-1)", -1, "M*(1 + eta)*a_pi - (M - 1)*eta - a_pi*(1 + eta)/(a_y*(1 + a_y)**M)*((M*a_y - 1)*(1 + a_y)**M + 1) + (1 + eta)/(a_y*(1 + a_y)**(M - 1))*(((M - 1)*a_y - 1)*(1 + a_y)**(M - 1) + 1)"),
    338: ("taylor patient", "psi(-M..-1)", -1, "-(1 - rho)*(1 + eta)*((1 + a_y)**M - 1)/(a_y*(1 + a_y)**M)"),
    343: ("taylor patient", "pi(-(M-1)..0)@j-1", 0, "(1 + eta)*((1 + a_y)**M - 1)/(a_y*(1 + a_y)**M)"),
}  # fmt: skip


@cache
def _result(description):
    if description == "steady":
        return derive.steady_state("taylor").values
    if description == "roots":
        return derive.polynomial("calvo", limits={"beta": 1}).factors[0].roots
    name, *words = description.split()
    curve = derive.phillips(
        name,
        form="intermediate" if "intermediate" in words else "reduced",
        values={"M": 2} if "2" in words else {},
        limits={"beta": 1} if "patient" in words else {},
    )
    return {"b": curve.denominator} | {term.key: term.coefficient for term in curve.numerators}


def ours(number, at_date=True):
    """Our formula; a family is taken at the printed date unless `at_date` is false."""
    description, key, date, _ = PRINTED[number]
    formula = _result(description)[key]
    return replaced(formula, {sympy.Symbol("j"): sympy.Integer(date)}) if at_date and date is not None else formula
