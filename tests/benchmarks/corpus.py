"""What the benchmarks on other people's papers share: their options, and running one job for each paper."""

import argparse
from collections import Counter
from multiprocessing import Pool
from pathlib import Path


def options_with(**defaults):
    """The folder, `--held-out`, and one more flag or number for each default."""
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    for name, default in {"held_out": False, **defaults}.items():
        kind = {"action": "store_true"} if default is False else {"type": int, "default": default}
        parser.add_argument(f"--{name.replace('_', '-')}", **kind)
    return parser.parse_args()


def tallied(measured, jobs, name):
    """Print the counts and lines that each job gives, and then their total, which is returned."""
    total = Counter()
    with Pool() as pool:
        for job, (counts, lines) in zip(jobs, pool.imap(measured, jobs), strict=True):
            print(f"{name(job)}: {dict(counts)}", *lines, sep="\n    ", flush=True)
            total += counts
    print(dict(sorted(total.items())))
    return total
