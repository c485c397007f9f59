"""Seeded MATLAB programs that set `r`: from the subset that docs/dynare.md states, and from just outside it."""

import random

START = (
    "a = 0.75; b = -1.5; n = 2; w = [0.5 0.25 2]; c = [3; 0.125; -1]; M = [1 0.5; -2 4];\n"
    "s.x = 0.375; s.v = [1 2]; r = 0.0625;\n"
)
NUMBERS = [
    "a",
    "b",
    "n",
    "r",
    "0.5",
    "3",
    "w(2)",
    "c(end)",
    "M(2, 1)",
    "M(3)",
    "s.x",
    "s.v(end)",
    "numel(M)",
    "w(n + 1)",
]
ROWS = [
    "w",
    "c'",
    "(1:3)",
    "(5:-2:1)",
    "[a -b n]",
    "[a - b, 1 +2]",
    "[M(1, :), 7]",
    "w([3 1 2])",
    "M([4 1 2])",
    "ones(1, 3)",
]
INSIDE = """
r = r + {N};
w(2) = {N};
w = {R};
c(:) = {R};
M(n, :) = [{N}, {N}];
M = M*M'/8 + eye(2);
M(:, 1) = [2 1; 1 3]\\[{N}; 1];
u = s; u.x = {N}; r = r + s.x - 2*u.x;
u = w; u(1) = {N}; r = r + w(1) - u(1)/3;
s.inner.y = {N}; u = s; u.inner.y = 9; r = r + s.inner.y;
for k = {R}, r = r/2 + k; end
for k = M, r = r/2 + k(2) - k(1)/4; end
for k = c, r = r + numel(k); end
for (k = 1:n) \\n r = r + k*{N}; \\n end
if {B}, r = r + 1; elseif {B}, r = r - 2; else r = r/3; end
if w > 0.3 \\n r = r + 1; \\n end
f = @(x) x*a + r; a = {N}; r = f(2);
v = []; v(3) = {N}; v(end + 1) = 2; r = r + sum(v) + length(v);
v = [1; 2]; v(4) = {N}; r = r + size(v, 1);
v = c([1 2]); r = r + size(v, 1) + size(M([1; 2]), 2);
v = c*w; r = r + v(2, 3) + sum(diag(v));
v = c + w; r = r + v(4);
names = {'a', 'b'}; eval([names{n} ' = ' int2str(n) ';']); r = r + b;
%{ \\n r = 7; \\n %{ \\n r = 8; \\n %} \\n r = 9; \\n %}
disp('it''s 5% of it'); r = r + {N};
[u, v] = pair({N}); r = r + u - v/2;
r = r + sum(~[0 1 2]) + any([0 0 1]) + all([1 0]) + isreal(a) + isnan(b) + isempty([]) + strcmp('a', 'b');
"""
OUTSIDE = """
r = r + sum(w(w > 0));
r = r + sum(w(w > 0.3));
w(w > 0) = {N}; r = r + sum(w);
v = sum(w, 2); r = r + v(1);
v = sum(M); r = r + v(1);
v = max(M, [], 2); r = r + v(1);
r = r + sum((w > 0.3) & (c' > 0));
r = r + sum([0 1 0] | [0 0 1]);
v = any([0 1; 0 0]); r = r + v(1);
r = r + sum(isnan([NaN 1 NaN]));
r = r + isreal(sqrt(b));
r = r + real(sqrt(-4) + 1) + imag(sqrt(-9));
r = r + (sqrt(-1) >= 0) + (NaN >= 1) + (NaN ~= 1);
r = r + isinf(1/0);
r = r + (0.1 + 0.2 == 0.3);
w(2) = []; r = r + sum(w); w = [1 2 3];
k = 5; [u, k] = max(w); r = r + k;
[u, v] = size(c); r = r + u(end);
r = r + numel('abc') + length('de');
v = 'abc'; r = r + strcmp(v(1), 'a');
r = r + sum(strcmp({'a', 'b', 'a'}, 'a'));
r = r + numel(zeros(2, 2, 2)) + numel(true(2, 1));
u = s; u(2).x = 4; r = r + numel(u);
r += {N};
r++;
k = 0; while k < 2, k = k + 1; r = r + 1; end
for k = 1:3, if k == 2, break; end; r = r + k; end
for k = 0:0.5:1, r = r + k; end
k = 4; for k = [], end; r = r + numel(k);
v = {1, 2}; r = r + sum([v{:}]);
v = {w, 2}; r = r + numel(v);
v = w([1 2; 3 1]); r = r + size(v, 1);
v = M^2; r = r + v(1);
r = r + numel(ones(1, 0)*ones(0, 1));
switch n, case 2, r = r + 1; end
r = r + double('a');
r = r + strcmp(deblank(' a'), 'a') + numel(num2str(12));
"""
END = "\nend\nfunction [u, v] = pair(x)\nu = x + 1; v = 2*x;\nend\n"


def number(draw, depth=2):
    if not depth or draw.random() < 0.25:
        return draw.choice(NUMBERS)
    forms = ["{N} + {N}", "{N} - {N}*{N}", "({N})/4", "-a^2*{N}", "2^-n*{N}", "2^n^2 - {N}", "abs({N})", "sum({R})"]
    forms += ["max({N}, {N})", "min({R})", "({R})*c", "({B})", "exp(-({N})^2)", "prod({R})/8", "4\\({N})"]
    return filled(draw.choice(forms), draw, depth - 1)


def row(draw, depth=2):
    forms = ["{R} + {R}", "({R}).*({R})", "({N})*({R})", "({R}).^2", "max({R}, {N})", "({R})./[2 4 8]"]
    return filled(draw.choice(forms), draw, depth - 1) if depth and draw.random() < 0.5 else draw.choice(ROWS)


def truth(draw, depth=2):
    """No comparison is near a tie, as the bounds are odd."""
    forms = ["{B} && {B}", "{B} || {B} & {B}", "{B} | {B} && {B}", "~({B})", "n == 2 < 1", "!n == 0", "1 | 0 && 0"]
    plain = ["{N} > 0.3711", "{N} <= 1.0793", "n ~= 2"]
    return filled(draw.choice(forms if depth and draw.random() < 0.5 else plain), draw, max(depth - 1, 0))


def filled(form, draw, depth=2):
    for mark, make in {"{N}": number, "{R}": row, "{B}": truth}.items():
        first, *rest = form.split(mark)
        form = first + "".join(make(draw, depth) + part for part in rest)
    return form


def program(name, seed, outside=None):
    """Three statements from inside the subset, and then the one from `outside` it that has this number."""
    draw, inside = random.Random(seed), INSIDE.strip().split("\n")
    chosen = [inside[seed % len(inside)], *draw.sample(inside, 2)]
    chosen += [] if outside is None else [OUTSIDE.strip().split("\n")[outside]]
    body = "\n".join(filled(form, draw).replace("\\n ", "\n") for form in chosen)
    return f"function r = {name}()\n{START}{body}\nr = r + sum(w) + sum(c)/2 + sum(M(:))/4;{END}"
