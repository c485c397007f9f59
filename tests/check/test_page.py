"""The report page, in a real browser."""

import json
import os
import re
import subprocess

import pytest

import derive
from tests.check.test_any_paper import paper

BODY = r"""
\begin{equation} A = \frac{(1+x)(1-x)}{2} = \frac{1}{2} + \frac{x^2}{2} \end{equation}
\begin{equation} 1 + 1 = 2 \end{equation}
\begin{equation} \text{<img src=x onerror="document.title='broken'">} \href{javascript:x}{y} \end{equation}
"""
PROBE = """<body><iframe src="report.html" width="1000" height="800" onload="
const page = this.contentDocument, shown = kind => page.querySelector('article.' + kind).offsetHeight > 0;
const before = [shown('wrong'), shown('holds')];
page.getElementById('show-holds').click(); page.getElementById('show-wrong').click();
const after = [shown('wrong'), shown('holds')];
page.getElementById('show-wrong').click();
const [top, bottom] = [...page.querySelector('mfrac').children].map(part => part.getBoundingClientRect().top);
document.body.textContent = JSON.stringify({before, after, stacked: top < bottom,
  marks: page.querySelectorAll('.mark').length,
  foreign: page.querySelectorAll('img, script, link, [src], [href]:not([href^=\\'#\\'])').length});
"></iframe></body>"""


@pytest.mark.browser
def test_the_page_typesets_filters_and_keeps_text_as_text(tmp_path):
    derive.check_paper(paper(tmp_path, BODY), html=tmp_path / "report.html")
    (tmp_path / "probe.html").write_text(PROBE)
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
    command = ["chromium", *flags.split(), "--allow-file-access-from-files", f"--user-data-dir={tmp_path}/profile"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    run = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    seen = json.loads(re.search(r"<body>(\{.*})", run.stdout)[1])
    assert seen == {"before": [True, False], "after": [False, True], "stacked": True, "marks": 2, "foreign": 0}
