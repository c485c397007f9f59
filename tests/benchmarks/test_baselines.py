"""The benchmarks compare like with like. Nothing here is timed."""

import statistics

import pytest

from tests.benchmarks.length import lengths
from tests.benchmarks.speed import ours, plain_sympy
from tests.support import number


def test_the_plain_script_finds_the_same_polynomial():
    point = {"beta": "9/10", "eta": 3, "theta": 5, "a_pi": "4/7", "a_y": "2/9"}
    mine, theirs = ([number(str(c), **point) for c in f(3)[1]] for f in (ours, plain_sympy))
    assert mine == theirs


@pytest.mark.paper
def test_our_formulas_are_typically_no_longer_than_the_printed_ones():
    assert statistics.median(mine / theirs for mine, theirs in lengths().values()) <= 1
