"""The first-order conditions of a Lagrangian that holds tomorrow's value, as that of a Bellman equation does.

By the envelope theorem, a choice x changes V(t+1) as much as it changes L(t+1). So its condition is

    dL(t)/dx + sum over outcomes of dL(t)/dV(t+1) * (dL(t+1)/dx + ...) = 0.

Each outcome has its own V(t+1), so the value may enter in any way, as it does under recursive utility.
"""

from __future__ import annotations

from derive.check.causes import Undecided
from derive.check.kernel.world import Expr, atom_of, atoms_in
from derive.check.latex.syntax import Node
from derive.check.meaning.translation import Translator

LONGEST_MEMORY = 4  # periods for which a choice stays in the Lagrangian


def through_time(own: Translator, lagrangian: Node, value: Node, choice: Node) -> Expr:
    """The derivative in a `choice`, at the translator's date and outcome. `value` is the symbol for today's value."""
    chosen, today = own(choice), own(value)
    if not (chosen.is_Symbol and today.is_Symbol):
        raise Undecided("a choice or a value has two dates")
    first, name, date = own(lagrangian), atom_of(today).name, atom_of(chosen).date
    dates = [atom.date for _, atom in atoms_in(first) if atom.name == atom_of(chosen).name and atom.date is not None]
    if date is None or (memory := date - min(dates, default=date)) > LONGEST_MEMORY:
        raise Undecided("a choice has no date, or is remembered for too long")

    def slope(total: Expr, periods: int) -> Expr:
        found = total.diff(chosen)
        for later, atom in atoms_in(total) if periods else ():
            if atom.name == name and atom.date == own.shift + 1:
                outcome = (*atom.outcome, *own.outcome[len(atom.outcome) :])
                with own.meanwhile(shift=own.shift + 1, outcome=outcome):
                    found += total.diff(later) * slope(own(lagrangian), periods - 1)
        return found

    return slope(first, memory)
