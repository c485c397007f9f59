"""A correction that only converts between two kinds of deviation is no ground for an alarm."""

import pytest

import derive
from derive.check.proposers.follower import Pursuit

PAPER = r"""\documentclass{article}\begin{document}
\begin{equation}\label{a} Q_t = \phi @_t^{\eta} + \mu Z_t \end{equation}
\begin{equation}\label{b} @^* = \gamma \end{equation}
A hat marks a deviation in levels, as in $\hat Q_t = Q_t - Q^*$. Linearising \eqref{a} with \eqref{b} gives
\begin{equation} \hat Q_t = \phi \eta \gamma^{\eta - 1} \hat @_t + \mu \hat Z_t \end{equation}
\end{document}"""


@pytest.mark.parametrize("rate", [r"\pi", "r", "i"])
def test_it_holds_though_the_search_missed_its_premises(tmp_path, monkeypatch, rate):
    """In a long paper the search can miss them in one reading, and find them for a correction in another."""
    search = Pursuit._in

    def missing(*arguments):
        search(*arguments)

    monkeypatch.setattr(Pursuit, "_in", missing)
    (path := tmp_path / "a.tex").write_text(PAPER.replace("@", rate))
    assert derive.check_paper(path).entries[-1].verdict == "holds"
    path.write_text(PAPER.replace("@", rate).replace(r"+ \mu \hat", r"- \mu \hat"))
    assert derive.check_paper(path).entries[-1].verdict == "wrong"
