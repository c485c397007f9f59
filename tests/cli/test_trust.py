"""Somebody else's files run no code and read nothing unannounced."""

import pytest

import derive
from derive import trust
from tests.support import NK, ROOT


@pytest.fixture
def submission(tmp_path):
    (tmp_path / "model.py").write_text(
        f"open({str(tmp_path / 'ran')!r}, 'w').close()\n" + derive.emit("rotemberg", to="python")
    )
    bindings = (ROOT / "tests/released/bindings-1.toml").read_text().replace('"rotemberg"', '"model.py"')
    (tmp_path / "paper.toml").write_text(bindings)
    (tmp_path / "paper.tex").write_text(r"\section{pricing} \[ \beta + \beta = 2 \beta \]")
    return tmp_path


def test_a_bindings_file_announces_its_python(submission, cli):
    status, _, error = cli("check", submission / "paper.tex", "--against", submission / "paper.toml")
    assert status == 0 and "model.py" in error and (submission / "ran").exists()


def test_untrusted_files_run_nothing(submission, cli):
    for command in (
        ["check", submission / "paper.tex", "--against", submission / "paper.toml"],
        ["irf", submission / "model.py"],
    ):
        status, _, error = cli(*command, "--untrusted")
        assert status == 2 and "model.py is a Python program" in error
    assert not (submission / "ran").exists()


def test_a_terminal_is_asked_first(submission):
    asked = []
    token = trust.consent.set(lambda question: bool(asked.append(question)))
    with pytest.raises(derive.DeriveError, match="was not run"):
        derive.check_paper(submission / "paper.tex", against=submission / "paper.toml")
    trust.consent.reset(token)
    assert "model.py" in asked[0] and not (submission / "ran").exists()


@pytest.mark.parametrize("name", ["../values.inc", "link.inc"])
def test_an_include_is_named_and_may_not_leave_the_folder_if_untrusted(name, tmp_path, cli):
    (tmp_path / "values.inc").write_text("phi_pi = 3;\n")
    (tmp_path / "own").mkdir()
    (tmp_path / "own/link.inc").symlink_to(tmp_path / "values.inc")
    (path := tmp_path / "own/m.mod").write_text(NK.read_text().replace("model(", f'@#include "{name}"\nmodel('))
    status, _, error = cli("irf", path)
    assert status == 0 and name in error
    status, _, error = cli("irf", path, "--untrusted")
    assert status == 2 and "outside" in error


def test_a_bug_is_not_a_verdict(cli, monkeypatch):
    monkeypatch.setattr("derive.api.irf", lambda *_, **__: [][0])
    status, _, error = cli("irf", NK)
    assert status == 3 and error.count("\n") == 1 and "internal error" in error
