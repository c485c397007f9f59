"""What `derive check` decides in other people's papers, and how many seeded slips it finds where they enter.

    python -m tests.benchmarks.papers FOLDER [--held-out] [--slips]

FOLDER holds a clone of each repository of papers.toml, as OWNER+NAME.
"""

import argparse
import random
import re
import tempfile
import time
import tomllib
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

import derive

APART = 6  # displays between two slips in one run
GREEK = r"\\(alpha|beta|gamma|delta|epsilon|varepsilon|eta|theta|kappa|rho|sigma|tau|phi|varphi|psi|chi|nu|xi|omega)"
DECIDED = ("holds", "wrong", "inherited")


def slips(tokens):
    """Changes to a side's source, made without the checker's own list of edits: (kind, start, end, text)."""
    plain = [token for token in tokens if not token.depth]
    greek = sorted({token.text for token in plain if re.fullmatch(GREEK, token.text)})
    script = 0
    for n, (before, token, after) in enumerate(zip(plain, plain[1:], [*plain[2:], *plain[:1]], strict=False)):
        text, span = token.text, (token.start, token.end)
        script += (text == "{" and (script > 0 or before.text == "_")) - (text == "}" and script > 0)
        if text in "+-" and not script:
            yield "sign", *span, "+" if text == "-" else "-"
        elif text == "1" and script and before.text in "+-" and n and plain[n - 1].text == "t":
            yield "date", before.start, token.end, ""
        elif text == "t" and before.text == "_":
            yield "date", *span, "{t-1}"
        elif text in "123" and not script and before.text not in "_.0123456789" and after.text not in ".0123456789":
            yield "number", *span, str(int(text) + 1)
        elif text in greek and not script and before.text != "_" and after.text not in "_^":
            yield from (("symbol", *span, f"{other} ") for other in greek[:2] if other != text)
            if before.text in "+-(" and after.text not in "+-)}" and after is not plain[0]:
                yield "dropped", *span, ""


def entries(report):
    return sorted((*report.equations, *report.unnumbered), key=lambda entry: entry.row.first.start)


def seeded(path, root, report, seed):
    """The outcome of one slip in every few displays that hold."""
    draw, text, chosen, last = random.Random(seed), path.read_bytes().decode("utf-8", "surrogateescape"), [], -APART
    for n, entry in enumerate(entries(report)):
        holding = [f.member for f in entry.findings if f.verdict == "holds" and f.member.row is entry.row]
        if entry.verdict == "holds" and entry.row.first.file == str(path) and n - last >= APART and holding:
            options = [o for o in slips(draw.choice(holding).tokens or entry.row.tokens) if draw.random() < 0.9]
            if options and draw.random() < 0.7:
                kind = draw.choice(sorted({option[0] for option in options}))
                chosen.append((entry.row.first.line, *draw.choice([o for o in options if o[0] == kind])))
                last = n
    for _, _, start, end, new in reversed(chosen):
        text = text[:start] + new + text[end:]
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".tex") as copy:  # beside it, for the sake of its inputs
        Path(copy.name).write_bytes(text.encode("utf-8", "surrogateescape"))
        after = {e.row.first.line: e for e in entries(derive.check_paper(copy.name, allow=[root]))}
    return [(line, kind, new, after[line]) for line, kind, _, _, new in chosen if line in after]


def measured(job):
    path, root, with_slips = job
    start, report = time.process_time(), derive.check_paper(path, allow=[root])
    found = entries(report)
    counts = Counter(entry.verdict for entry in found)
    counts.update(displays=len(found), seconds=round(time.process_time() - start))
    counts.update(read=sum(e.is_read for e in found), suspects=sum(e.suspect is not None for e in found))
    lines = [line for entry in found if entry.verdict == "wrong" or entry.suspect for line in entry.lines()[:3]]
    for line, kind, new, entry in (
        (o for seed in (1, 2) for o in seeded(path, root, report, seed)) if with_slips else ()
    ):
        outcome = "suspect" if entry.suspect else entry.verdict
        counts.update(["slips", f"slips {outcome}"])
        lines += [f"{path}:{line}: a slip ({kind} {new}) is {outcome}"] * (outcome != "wrong")
    return counts, lines


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--slips", action="store_true")
    options = parser.parse_args()
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())[
        "held_out" if options.held_out else "tuned_on"
    ]
    paths = [options.folder / name.replace("/", "+") / file for name, files in listed.items() for file in files]
    total = Counter()
    with Pool() as pool:
        for path, (counts, lines) in zip(
            paths, pool.imap(measured, [(path, options.folder, options.slips) for path in paths]), strict=True
        ):
            decided = sum(counts[verdict] for verdict in DECIDED)
            print(f"{path.name}: {decided} of {counts['displays']} decided", *lines, sep="\n    ")
            total += counts
    print(dict(sorted(total.items())))
    decided = sum(total[verdict] for verdict in DECIDED)
    print(f"read {total['read'] / total['displays']:.1%}, decided {decided / total['displays']:.1%}")


if __name__ == "__main__":
    main()
