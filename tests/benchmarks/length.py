"""The length of our formulas against the paper's, in tokens: `python -m tests.benchmarks.length`.

A token is a symbol with its subscript, a number, an operator, a bracket, a fraction bar or a caret. Braces, spacing and
the sizes of brackets do not count. The paper's side is the last expression of its equation. Where ours is a family in
j, it is counted as printed, for all j, against the paper's formula for one date.
"""

import re
import statistics

from codegen.latex.printer import LatexPrinter
from tests.library.printed_formulas import PRINTED, ours
from tests.support import PAPER

SILENT = r"\\(left|right|[bB]igg?[lr]?|times|bar|q?quad)(?![a-zA-Z])|\\[,;:!\\ ]"


def tokens(tex):
    plain = re.sub(r"_\{[^{}]*}|_\w", "", re.sub(SILENT, " ", tex))
    return len(re.findall(r"\\[a-zA-Z]+|\\[{}]|\d+|[^\s{}]", plain))


def lengths():
    """For each equation, our tokens and the paper's."""
    source = re.sub(r"(?<!\\)%.*", "", PAPER.read_text(errors="replace"))
    bodies = [body for _, body in re.findall(r"\\begin\{(equation|multline)}(.*?)\\end\{\1}", source, re.DOTALL)]
    return {
        n: (tokens(LatexPrinter()(ours(n, at_date=False))), tokens(re.split(r"=|\\equiv", bodies[n - 1])[-1]))
        for n in PRINTED
    }


if __name__ == "__main__":
    found = lengths()
    for number, (mine, theirs) in found.items():
        print(f"({number}) ours {mine}, printed {theirs}")
    ratios = [mine / theirs for mine, theirs in found.values()]
    print(f"median ratio {statistics.median(ratios):.2f}; {sum(r <= 1 for r in ratios)} of {len(ratios)} no longer")
