"""How many one-token mutations the checker catches: `python -m tests.benchmarks.mutations`.

A mutation flips a sign, moves a digit by one, or swaps a parameter for another. It may fall on any token of an equation
that holds, except a symbol's superscript label or name. Each round mutates many equations in one copy of the paper,
one token each, and checks that copy from its source.
"""

import random
import tempfile
from collections import Counter
from pathlib import Path

import derive
from derive.check.latex.syntax import Op
from tests.support import PAPER

PARAMETERS = ["\\beta", "\\eta", "\\theta", "\\rho"]


def mutable(entry):
    """The tokens that a mutation may fall on."""
    members = {id(m): m for finding in entry.findings for m in finding.chain.members}.values()
    for member in members:
        symbols = [node for node in member.node.walk() if node.op == Op.SYMBOL]
        names = {t.start for node in symbols if node.key not in PARAMETERS for t in node.tokens}
        dates = {t.start for node in symbols for a in node.args if a.op != Op.SYMBOL for t in a.tokens}
        for token in member.tokens:
            if (token.text in ("+", "-", *PARAMETERS) or token.text.isdigit()) and token.start not in names - dates:
                yield token


def mutated(token, draw):
    if token.text in PARAMETERS:
        return draw.choice([other for other in PARAMETERS if other != token.text]) + " "
    return {"+": "-", "-": "+", "9": "8"}.get(token.text) or str(int(token.text) + 1)


def run(report, seed, share=1.0):
    """Each mutation of one round, with the verdict on its equation."""
    draw, text = random.Random(seed), PAPER.read_bytes().decode()
    holding = [entry for entry in report.equations if entry.verdict == "holds" and list(mutable(entry))]
    chosen = [(entry, draw.choice(list(mutable(entry)))) for entry in draw.sample(holding, int(share * len(holding)))]
    done = []
    for entry, token in sorted(chosen, key=lambda pair: -pair[1].start):
        new = mutated(token, draw)
        done.append(
            (
                entry.number,
                f"{text[token.start - 25 : token.start]}[{token.text} -> {new}]{text[token.end : token.end + 20]}",
            )
        )
        text = text[: token.start] + new + text[token.end :]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "paper.tex").write_bytes(text.encode())
        verdicts = {
            entry.number: entry for entry in derive.check_paper(Path(folder, "paper.tex"), against="staines").equations
        }
    return [(number, where, verdicts[number]) for number, where in done]


if __name__ == "__main__":
    original = derive.check_paper(PAPER, against="staines")
    results = [result for seed in (1, 2) for result in run(original, seed)]
    for number, where, entry in results:
        if entry.verdict not in ("wrong", "inherited"):
            print(f"({number}) {entry.verdict}: {' '.join(where.split())}  {entry.reason[:70]}")
    print(len(results), "mutations:", dict(Counter(entry.verdict for _, _, entry in results)))
