import json
import re

import pytest

import derive
from tests.check.test_any_paper import last, paper
from tests.support import pdflatex

NUMBERING = r"""
\section{One}
\begin{equation} a = 1 \label{e1} \end{equation}
% \begin{equation} commented \end{equation}
\begin{equation*} a = 1 \end{equation*} \[ a = 1 \] $$ a = 1 $$ 50\% of \verb|\begin{equation}|
\begin{align} a &= 1 \label{e2} \\[2pt] &= 2 - 1 \nonumber \\
  b &= \begin{cases} 1 \\ 2 \end{cases} \label{e3} \end{align}
\begin{subequations} \begin{gather} a = 1 \label{e4} \\ a = 1 \label{e5} \end{gather} \end{subequations}
\begin{equation} a = 1 \tag{Z} \label{e6} \end{equation}
\iffalse \begin{equation} a \end{equation} \fi
\input{part}
\section{Two} \setcounter{equation}{20}
\be a = 1 \label{e9} \ee
\appendix \section{Three}
\begin{eqnarray} a &=& 1 \label{e10} \\ b &=& 2 \label{e11} \end{eqnarray}
"""
PART = r"\begin{multline} a = 1 \\ + 0 \label{e7} \end{multline} \begin{alignat}{2} a &= 1 \label{e8} \end{alignat}"
MACROS = r"\newcommand{\be}{\begin{equation}} \def\ee{\end{equation}}"


@pytest.mark.tex
@pytest.mark.parametrize(
    "style", ["", r"\numberwithin{equation}{section}", r"\renewcommand{\theequation}{S\arabic{equation}}"]
)
def test_equations_are_numbered_as_tex_numbers_them(style, tmp_path):
    (tmp_path / "part.tex").write_text(PART)
    path = paper(tmp_path, NUMBERING, MACROS + style)
    pdflatex(tmp_path, path.read_text())
    theirs = dict(re.findall(r"\\newlabel\{(e\d+)}\{\{\{?([^{}]*)}", (tmp_path / "main.aux").read_text()))
    assert len(theirs) == 11
    assert {entry["label"]: entry["number"] for entry in derive.check_paper(path).json()["equations"]} == theirs


WRONG = r"""Modèle:
\newcommand{\fr}[2][1]{\frac{#1}{#2}} \let\a\alpha
\begin{align}
  s &= \fr{\a} + \fr[2]{\beta} \nonumber \\
    &= \frac{\beta - 2\a}{\a\beta}
\end{align}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_macros_encodings_and_line_ends(encoding, ending, tmp_path, cli):
    path = paper(tmp_path, WRONG)
    path.write_bytes(original := path.read_text().replace("\n", ending).encode(encoding))
    status, output, _ = cli("check", path, "--json", "--patch", tmp_path / "fix.diff")
    (entry,) = json.loads(output)["equations"]
    assert (status, entry["verdict"], entry["line"]) == (1, "wrong", 7)
    assert rb"+    &= \frac{\beta + 2\a}{\a\beta}" + ending.encode() in (tmp_path / "fix.diff").read_bytes()
    assert path.read_bytes() == original


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (r"\input{paper}", "paper.tex:3: paper inputs itself"),
        (r"\input{../secret}", "paper.tex:3: ../secret is outside the paper's folder"),
        (r"\input{link}", "outside the paper's folder"),
        (r"\begin{align} x = 1", r"paper.tex:3: \begin{align} is never closed"),
    ],
)
def test_bad_papers(body, message, tmp_path, cli):
    (tmp_path / "secret.tex").write_text(r"\[ 1 + 1 = 2 \]")
    (folder := tmp_path / "paper").mkdir()
    (folder / "link.tex").symlink_to(tmp_path / "secret.tex")
    status, output, error = cli("check", paper(folder, body))
    assert (status, output) == (2, "") and message in error
    if "outside" in message:
        assert "1 unnumbered displays: 1 decided" in cli("check", folder / "paper.tex", "--allow", tmp_path)[1]


def test_the_paper_is_never_an_output(tmp_path, cli):
    path = paper(tmp_path, WRONG)
    before = path.read_bytes()
    assert cli("check", path, "--html", path)[0] == cli("check", path, "--patch", path)[0] == 2
    assert path.read_bytes() == before


STEP = r"\begin{equation} y = a + b \end{equation} Hence \begin{equation} a = y - b \end{equation}"


@pytest.mark.parametrize(
    ("command", "files"),
    [
        (r"\import{./parts/}{one}", {"parts/one.tex": r"\input{two}", "parts/two.tex": STEP}),
        (r"\import*{parts}{one.tex}", {"parts/one.tex": r"\subimport{deep/}{two}", "parts/deep/two.tex": STEP}),
        (r"\subimport{parts/}{one}", {"parts/one.tex": r"\import{other/}{two}", "other/two.tex": STEP}),
        (r"\inputfrom{parts/}{one}", {"parts/one.tex": r"\input{top}", "top.tex": STEP}),
        (r"\input{Parts/ONE}", {"parts/One.tex": STEP}),
        (
            r"\subfile{parts/one}",
            {
                "parts/one.tex": r"\documentclass[../paper]{subfiles} \[ p = q \] "
                r"\begin{document}\input{two}\end{document} \[ r = s \]",
                "parts/two.tex": STEP,
            },
        ),
    ],
)
def test_imports_subfiles_and_paths_in_another_case(command, files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    report = derive.check_paper(paper(tmp_path, command))
    assert [entry.verdict for entry in report.entries] == ["definition", "holds"] and not report.notes


def test_an_import_may_not_leave_the_folder(tmp_path):
    with pytest.raises(derive.DeriveError, match="outside the paper's folder"):
        derive.check_paper(paper(tmp_path, r"\import{../}{secret}"))


def test_lines_that_end_in_a_carriage_return(tmp_path):
    lines = [
        r"% a comment",
        r"\[ y = a + b \]",
        "Some words that",
        "run on here",
        "% derive: from nothing",
        r"\[ a = y - b \]",
    ]
    (tmp_path / "old.tex").write_bytes("\r".join(lines).encode())
    report = derive.check_paper(tmp_path / "old.tex")
    assert [entry.row.line for entry in report.entries] == [2, 6] and report.entries[1].row in report.hints.of


@pytest.mark.parametrize(
    "rows",
    [
        r"& p (x + z) \nonumber \\ & - q = w \\ & p x + p z \nonumber \\ & - q = w",
        r"u &= v (1 - s) \\ & v \nonumber \\ & - v s \nonumber \\ & + 1 = u + 1",
        r"k_t &= (1-\delta) k_{t-1} + i_t \\ & \delta k_{t-1} \notag \\ & + k_t - k_{t-1} = i_t",
        r"c &= f + q/\gamma \\ &= f + \omega s/\gamma && \text{using $q = \omega s$}",
        r"c &= f + q \\ &\text{and since $f = x - g$} \nonumber \\ &= x - g + q",
        r"m &= p + y \\ \intertext{Because $y = 2 n$,} m - p &= 2 n",
    ],
)
def test_a_left_side_over_several_rows_and_a_reason_in_words(rows, tmp_path):
    assert last(tmp_path, rf"Hence \begin{{align}} {rows} \end{{align}}").verdict == "holds"


def test_a_condition_in_words_is_no_premise(tmp_path):
    assert last(tmp_path, r"<<y = a x \quad \text{if $a = 1$}>> Hence <<y + 1 = x + 1>>").verdict != "holds"


@pytest.mark.parametrize(
    "rows",
    [
        r"&y = a x + b \\ &- y + a x \notag \\* &\qquad + b = 0",
        r"w &= m \ell \\ -w + 2 m \ell \nonumber \\ &= m \ell",
        r"&R = r + \pi \\ &-r \notag \\ &\quad - \pi \notag \\ &\quad + R = 0",
        r"&k = s y - d \notag \\ &\quad + g \\ &-s y + d \notag \\ &\quad = g - k",
        r"&q = u - v \\ &- q + u \notag \\ &\hspace{2em} - v = 0",
        # These go on with the row above.
        r"z &= p + q \notag \\ &- n \\ z + n &= p + q",
        r"&h = c + i \notag \\ &\quad - g \\ &h + g = i + c",
    ],
)
def test_a_row_that_starts_with_a_minus_is_read_by_its_place(rows, tmp_path):
    assert last(tmp_path, rf"Hence \begin{{align}} {rows} \end{{align}}").verdict == "holds"
