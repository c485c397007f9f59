"""What `derive check` decides in other people's papers, and how many seeded slips it finds where they enter.

    python -m tests.benchmarks.papers FOLDER [--held-out] [--slips]

FOLDER holds a clone of each repository of papers.toml, as OWNER+NAME.
"""

import time
import tomllib
from collections import Counter
from pathlib import Path

import derive
from tests.benchmarks.corpus import options_with, tallied
from tests.benchmarks.slips import chosen, planted

APART = 6  # displays between two slips in one run
DECIDED = ("holds", "wrong", "inherited")


def listed(folder, held_out):
    sources = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())["held_out" if held_out else "tuned_on"]
    return [folder / name.replace("/", "+") / file for name, files in sources.items() for file in files]


def seeded(path, root, report, seed):
    """The outcome of one slip in every few displays that hold, and each other display that is then accused."""
    picks = chosen(report, path, seed, APART)
    with planted(path, [slip for _, _, slip in picks]) as (copy, _):
        after = derive.check_paper(copy, allow=[root]).entries
    if len(after) != len(report.entries):
        return []
    places = {n: slip for n, _, slip in picks}
    accused = (n for n, entry in enumerate(after) if entry.verdict == "wrong" != report.entries[n].verdict)
    return [(places.get(n), after[n]) for n in sorted({*places, *accused})]


def measured(job):
    path, root, with_slips = job
    start, report = time.process_time(), derive.check_paper(path, allow=[root])
    found = report.entries
    counts = Counter(entry.verdict for entry in found)
    counts.update(displays=len(found), seconds=round(time.process_time() - start))
    counts.update(read=sum(e.is_read for e in found), suspects=sum(e.suspect is not None for e in found))
    lines = [line for entry in found if entry.verdict == "wrong" or entry.suspect for line in list(entry.lines())[:3]]
    for slip, entry in (each for seed in (1, 2) for each in seeded(path, root, report, seed)) if with_slips else ():
        outcome = "suspect" if entry.suspect else entry.verdict
        counts.update(["slips", f"slips {outcome}"] if slip else ["wrong beside a slip"])
        if slip is None or outcome != "wrong":
            lines.append(f"{path}:{entry.row.line}: {slip or 'a display with no slip'} is {outcome}")
    return counts, lines


def main():
    options = options_with(slips=False)
    jobs = [(path, options.folder, options.slips) for path in listed(options.folder, options.held_out)]
    total = tallied(measured, jobs, lambda job: job[0].name)
    decided = sum(total[verdict] for verdict in DECIDED)
    print(f"read {total['read'] / total['displays']:.1%}, decided {decided / total['displays']:.1%}")


if __name__ == "__main__":
    main()
