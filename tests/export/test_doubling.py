"""The solver that is specialised by stages, against the decomposition of the whole model."""

import numpy as np
import pytest

import derive
from derive.analysis.setting import Setting
from derive.export.numpy_module import solver
from tests.support import SAMPLES

CHAIN = """var a x k q z w; varexo e u; parameters rho b c d;
rho = 0.8; b = 0.5; c = 0.3; d = 0.9;
model(linear);
a = rho*a(-1) + 0.1*a(-2) + e + 0.5*u(-1);
x = b*x(+1) + c*x(-1) + a(+2) + u;
q = d*q(+2) - 0.2*k + x(+1);
k = d*k(-1) + 0.3*q(+1) + x(-3);
z = 0.4*z(+1) + k(-1) + q;
w = 0.5*w(-1) + z(+1) - a(-1);
end;"""
CROSSED = """var b p; varexo e; parameters r phi; r = 1.05; phi = 0.5;
model(linear); p(+1) = phi*p + e; b = r*b(-1) - p; end;"""
WANDERING = """var p x; varexo e; parameters b c; b = 0.5; c = 0.3;
model(linear); x = b*x(+1) + c*x(-1) + e; p = p(-1) + x; end;"""
TEXTS = {"chain": CHAIN, "crossed": CROSSED, "wandering": WANDERING}


@pytest.fixture(params=[*TEXTS, "features", "smoothing", "growth"])
def module(request, tmp_path):
    (path := tmp_path / "model.mod").write_text(TEXTS.get(request.param, ""))
    return solver(Setting.of(derive.load(SAMPLES.get(request.param, path))))


@pytest.mark.parametrize("count", [1, 200])
def test_the_same_verdicts_and_solutions_on_both_sides(module, count):
    random = np.random.default_rng(count)
    spread = np.linspace(0.01, 0.7, count)
    point = {name: value * (1 + spread * random.uniform(-1, 1, count)) for name, value in module.PARAMETERS.items()}
    with np.errstate(all="ignore"):
        verdicts, _ = module._decomposed(
            values := module._parameters(point), count, radius=module._RADIUS, solving=False
        )
        expected = module._decomposed(values, count, radius=module._RADIUS)[1].transpose(2, 0, 1)
        quick = module._doubled(values, count, module._RADIUS)[0]
    assert (module.determinacy(**point) == verdicts).all()
    assert np.allclose(module.solve(**point)["policy"], expected, rtol=1e-7, atol=1e-8, equal_nan=True)
    assert quick.sum() >= 0.9 * np.isfinite(expected).all(axis=(1, 2)).sum() > 0


def test_a_root_on_or_next_to_the_circle_is_left_to_the_decomposition(tmp_path):
    (path := tmp_path / "model.mod").write_text(CHAIN)
    module = solver(Setting.of(derive.load(path)))
    assert len(module._STAGES) > 3
    assert module.determinacy(rho=0.9 + np.array([-1e-3, -1e-5, -1e-9, 0, 1e-9, 1e-5])).tolist() == [0, 0, 3, 3, 3, 2]


def test_a_unit_root_that_is_always_there_counts_as_stable(tmp_path):
    (path := tmp_path / "model.mod").write_text(WANDERING)
    module = solver(Setting.of(derive.load(path)))
    assert module.determinacy(b=np.array([0.5, 2.0, 0.1]), c=np.array([0.3, 0.1, 1.5])).tolist() == [0, 1, 2]
