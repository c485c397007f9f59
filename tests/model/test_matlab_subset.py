"""The MATLAB reader gives Octave's value, or refuses with a line. It never gives another value."""

import subprocess

import pytest

import derive
from derive.model.functions import approximately
from tests.model.matlab_programs import OUTSIDE, program

MODEL = "var y; varexo e; parameters rho;\n{}\nmodel; y = rho*y(-1) + e; end;\n"
KINDS_OUTSIDE = len(OUTSIDE.strip().split("\n"))


def rho(folder, lines, **options):
    (path := folder / "model.mod").write_text(MODEL.format(lines))
    return approximately(derive.load(path, **options).parameter("rho"))


def in_octave(folder, names):
    script = "".join(f"try, printf('= %.17g\\n', {name}()); catch, disp('= nan'); end;" for name in names)
    run = subprocess.run(
        ["octave", "--no-gui", "--quiet", "--eval", script], cwd=folder, capture_output=True, text=True
    )
    return [float(line[2:]) for line in run.stdout.splitlines() if line.startswith("= ")]


@pytest.mark.dynare
@pytest.mark.parametrize("is_inside", [True, False])
def test_seeded_programs_against_octave(is_inside, tmp_path):
    texts = {f"p{n}": program(f"p{n}", n, None if is_inside else n % KINDS_OUTSIDE) for n in range(3 * KINDS_OUTSIDE)}
    for name, text in texts.items():
        (tmp_path / f"{name}.m").write_text(text)
    for name, theirs in zip(texts, in_octave(tmp_path, texts), strict=True):
        try:
            assert rho(tmp_path, f"rho = {name}();") == pytest.approx(theirs, rel=1e-9), texts[name]
        except derive.DeriveError as error:
            assert not is_inside and error.place.file.endswith(f"{name}.m") and error.place.line, (
                f"{error}\n{texts[name]}"
            )


@pytest.mark.parametrize(
    "lines",
    [
        "v = [1 2];\nv(2) = 5;\nrho = v(2);",
        "x = 0.5;\nx += 0.25;\nrho = x;",
        "x = 0.5;\nif rand > 2\n y0 = 1;\nelse x = 0.25;\nend\nrho = x;",
        "k = 0.5;\nfor k = 1:3\nend\nrho = k;",
        "x = 0.5;\nx++;\nrho = x;",
    ],
)
def test_a_variable_that_a_skipped_line_may_change_is_not_used(lines, tmp_path):
    with pytest.raises(derive.DeriveError, match=r"model\.mod:\d: "):
        rho(tmp_path, lines)


def test_comparisons_in_a_matlab_line_have_one_rank(tmp_path):
    assert rho(tmp_path, "x = 2 == 2 < 1.5;\nrho = x/2;") == 0.5


@pytest.mark.parametrize(
    "body",
    [
        "v = [1 1]; for k = 1:40, v = [v v]; end",
        "v = 'ab'; for k = 1:40, v = [v v]; end",
        "v = ones(90000, 1) + ones(1, 90000);",
        "v = ones(9000, 1)*ones(1, 9000);",
        "v = 1; v(90000, 90000) = 1;",
        "v = ones(300); for k = 1:9999, u = v + v; end",
    ],
)
def test_sizes_are_checked_before_anything_is_made(body, tmp_path):
    (tmp_path / "f.m").write_text(f"function r = f(x)\n{body}\nr = 0.5;\nend")
    with pytest.raises(derive.DeriveError, match=r"f\.m:2: .*past the limit"):
        rho(tmp_path, "rho = f(1);")


def test_the_reason_why_a_file_was_not_read_reaches_the_user(tmp_path):
    (tmp_path / "saved.mat").write_bytes(b"MATLAB 7.3".ljust(512) + b"\x89HDF\r\n")
    with pytest.raises(derive.DeriveError, match="HDF5"):
        rho(tmp_path, "load saved\nrho = x;")
    (inner := tmp_path / "inner").mkdir()
    (tmp_path / "f.m").write_text("function r = f(x)\nr = x;\nend")
    (inner / "f.m").symlink_to(tmp_path / "f.m")
    with pytest.raises(derive.DeriveError, match="--untrusted refuses"):
        rho(inner, "rho = f(0.5);", untrusted=True)
