"""What `derive check` decides with hints in other people's papers, and what it makes of seeded slips.

    python -m tests.benchmarks.hinted FOLDER [--held-out] [--rounds N]

FOLDER holds a clone of each repository of papers.toml, as OWNER+NAME. A display counts as derived if its hint says what
it is `from`, or skips it. Each round plants one slip in about every sixth display that holds. A slip is found if its
display is `wrong`, and mended if its correction is what the author wrote, or its negative where the other side is 0.
"""

import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import derive
from derive.check.checker import Reading
from derive.check.latex.source import Source
from derive.check.latex.tokens import text_of
from tests.benchmarks.corpus import options_with, tallied
from tests.benchmarks.slips import chosen, planted

HERE = Path(__file__).parent
APART = 5


def is_same(one, other):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "same.tex")).write_text(f"% derive: from nothing\n\\[ 0 + ({one}) = 0 + ({other}) \\]")
        return one == other or derive.check_paper(path).unnumbered[0].verdict == "holds"


def measured(job):
    path, hints, root, rounds = job
    with tempfile.TemporaryDirectory() as folder:
        return _measured(path, completed(path, hints, root, Path(folder)), root, rounds)


def completed(path, hints, root, folder):
    """The hints, with every display that has none assumed."""
    known = Reading(Source(path, [root]), None, hints, None).hints
    keys = {known.key(row) for row in known.displays if row not in known.of and row.tokens}
    (folder / hints.name).write_text(
        hints.read_text() + "".join(f"{key}: assume\n" for key in sorted(keys) if _is_apart(known, key))
    )
    return folder / hints.name


def _is_apart(known, key):
    return not any(row in known.of for own in known.rows(key, None) for row in known.displays[own].rows)


def _measured(path, hints, root, rounds):
    report, counts, lines = derive.check_paper(path, hints=hints, allow=[root]), Counter(), []
    for entry in report.entries:
        if (hint := report.hints.of.get(entry.row)) and (hint.sources is not None or hint.skipped):
            is_decided = entry.verdict != "unchecked"
            counts.update(derived=1, decided=is_decided, wrong=entry.verdict == "wrong")
            lines += list(entry.lines())[:1] if not is_decided or entry.verdict == "wrong" else []
    for seed in range(rounds):
        picks = [pick for pick in chosen(report, path, seed, APART) if report.entries[pick[0]].row in report.hints.of]
        with planted(path, [slip for _, _, slip in picks], hints) as (copy, renamed):
            after = derive.check_paper(copy, hints=renamed, allow=[root]).entries
        for n, side, slip in picks if len(after) == len(report.entries) else ():
            entry = after[n]
            written, sides = text_of(side.tokens), [text_of(member.tokens) for member in entry.main.chain.members]
            options = [written, f"-({written})"] if "0" in sides else [written]
            is_mended = entry.verdict == "wrong" and any(is_same(each, entry.main.correct or "?") for each in options)
            outcome = "mended" if is_mended else entry.verdict
            counts.update(["slips", f"slips {outcome}"])
            lines += [] if is_mended else [f"{entry.row.line}: {slip} is {outcome}: {entry.summary[:100]}"]
            lines += [f"    {text_of(entry.row.tokens)} {entry.json()['from']}"] if outcome == "holds" else []
    return counts, lines


def listed(folder, held_out):
    """Each paper with its hints."""
    papers = tomllib.loads((HERE / "papers.toml").read_text())["hinted"]["held_out" if held_out else "tuned_on"]
    return [(folder / file, HERE / "hints" / name) for name, file in papers.items()]


def main():
    options = options_with(rounds=3)
    jobs = [(*paper, options.folder, options.rounds) for paper in listed(options.folder, options.held_out)]
    tallied(measured, jobs, lambda job: job[1].name)


if __name__ == "__main__":
    main()
