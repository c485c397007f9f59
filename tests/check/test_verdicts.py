"""Each way in which a false formula might hold, or a true one be accused, in five forms. None has a hint."""

import re

import pytest

import derive
from derive.check.causes import Cause
from derive.check.verdicts.rules import RULES
from tests.check.test_any_paper import last, paper
from tests.support import ROOT

HAT = r"Let $\hat q_t \equiv \log(Q_t/\bar Q)$. "
LAGRANGIAN = r"<<\mathcal{L} = \sum_{t=0}^{\infty} \beta^t (\log c_t + \lambda_t (R b_t - c_t - b_{t+1}))>> Hence "
GREEK = (r"\sigma", r"\eta", r"\alpha", r"\nu", r"\kappa")
FILLER = "Words. " * 300 + "".join(f"Let <<u_{n} = v + {n}>> " for n in range(5))
FALSE = {
    "order": [
        HAT + r"To second order <<\frac{Q_t}{\bar Q} \approx 1 + \hat q_t + \hat q_t^2>>",
        HAT + r"Then <<\frac{Q_t}{\bar Q} = 1 + \hat q_t + O(\|\xi\|^3)>>",
        r"For small rates <<\log(1+g) \approx g + \frac{g^2}{2}>>",
        r"<<Z_t = H_t + L_t>> To second order <<\bar Z \hat z_t \approx \bar H \hat h_t + \bar L \hat l_t>>",
        r"<<V_t = B_t D_t>> Hence <<\hat v_t \approx \hat b_t + \hat d_t + \hat b_t \hat d_t>>",
    ],
    "expectation": [
        r"<<p_t = E_t[d_{t+1}^2]>> Hence <<\sqrt{p_t} = E_t d_{t+1}>>",
        r"<<v_t = E_{t-1} u_t + s_t>> Thus <<u_t = v_t - s_t>>",
        r"<<1 = E_t[\Lambda_{t+1} G_{t+1}]>> Taking logs gives <<0 = E_t \log\Lambda_{t+1} + E_t \log G_{t+1}>>",
        r"<<f_t = E_t s_{t+1}>> Leading this gives <<f_{t+1} = E_t s_{t+2}>>",
        r"<<k_t = E_t[1/h_{t+1}]>> Inverting gives <<1/k_t = E_t h_{t+1}>>",
    ],
    "a coefficient that a special case makes one": [
        rf"Let <<{p} = 1/{q}>> It follows that <<{x}_{{t+1}} = {x}_t>> Now we get <<{x}_{{t+1}} = {p} {q} {x}_{{t-1}}>>"
        for x, p, q in zip("cqmhz", GREEK, ("(1+r)", "R", r"\gamma", "(1-d)", "G"), strict=True)
    ],
    "sign of a multiplier": [
        rf"Agents solve <<\max_{{{c}_t, {b}_{{t+1}}}} \sum_{{t=0}}^\infty \beta^t \log {c}_t>> subject to "
        rf"<<{c}_t + {b}_{{t+1}} = R {b}_t>> The Lagrangian is <<\mathcal{{L}} = \sum_{{t=0}}^\infty \beta^t "
        rf"(\log {c}_t + {m}_t (R {b}_t - {c}_t - {b}_{{t+1}}))>> The first-order condition is <<0 = 1/{c}_t + {m}_t>>"
        for c, b, m in zip("cxCqz", "bakKw", (r"\lambda", r"\mu", r"\Lambda", r"\xi", r"\nu"), strict=True)
    ],
    "a name without its date": [
        rf"Stocks are <<{b}_t = 2 u_t>> Let <<{b}_{k} = \exp({x}_t)>> Hence <<{claim}>>"
        for b, k, x, claim in (
            ("B", "k", "x", r"\exp(x) + \exp(x) (x_t - x) = \exp(x) (1 + x_{t-1} - x)"),
            ("D", "s", "q", r"a q_{t+1} + q_t = (1 + a) q_t"),
            ("Z", "n", "h", r"(1 + h_t)^2 = 1 + 2 h_t + h_{t+1}^2"),
            ("H", "k", "n", r"\log(\theta n_t) = \log\theta + \log n_{t-1}"),
            ("M", "T", "w", r"b (w_t - w) = b w_{t+2} - b w"),
        )
    ],
    "two letters for the date": [
        r"<<q_d = q_{d-1} + z_t>> Hence <<q_d = q_{d-1} + z_{t-1}>>",
        r"<<A = 1 + \kappa g_t>> Hence <<A = 1 + \kappa g_{t+1}>>",
        r"<<m_k = \mu - p_t>> so <<2 m_k = 2\mu - 2 p_{t-1}>>",
        r"<<H_s = \rho H_{s-1} + w_t>> Thus <<H_s - w_{t+1} = \rho H_{s-1}>>",
        r"<<V_n = \beta y_t>> Taking logs gives <<\log V_n = \log\beta + \log y_{t-1}>>",
    ],
    "a value from far back": [
        rf"At rest ${x} = {value}$. <<{x}_t = m_t - p_t>>" + FILLER + f"Hence <<{claim}>>"
        for x, value, claim in (
            ("x", 0, r"\exp(x) + \exp(x) (x_t - x) = \exp(x) (1 + x_t + x)"),
            ("h", 0, r"(h_t - h)^2 = h_t^2 + 2 h h_t + h^2"),
            ("Q", 1, r"(Q_t - Q) / Q = Q_t Q - 1"),
            ("z", 0, r"a (z_t - z) + b = a z_t + z + b"),
            ("R", 1, r"R (c + R_t) = c / R + R R_t"),
        )
    ],
    "struck letter": [
        r"Hence <<-2 (c - \cancel{c}) = -3 (c - \cancel{c})>>",
        r"Thus <<(h - \cancel{h})^2 = h^2 - \cancel{h}^2>>",
        r"So <<\log(\pi / \cancel{\pi}) = \log\cancel{\pi} - \log\pi>>",
        r"We get <<a (k_t + \cancel{k}) = 2 a k_t + b (\cancel{k} - k)>>",
        r"Therefore <<\frac{w + \cancel{w}}{2} = w>>",
    ],
    "old expectations": [
        r"<<p_t = a (E_{t-1} m_t - E_{t-2} m_t)>> Hence <<p_t = 2 a (E_{t-1} m_t - E_{t-2} m_t)>>",
        r"<<w_t = E_{t-2} z_t>> Thus <<w_t = E_{t-3} z_t>>",
        r"<<n_t = h_t - E_{t-1} h_t>> so <<n_t = h_t - E_{t-4} h_t + E_{t-3} h_t - E_{t-1} h_t>>",
        r"<<2 q_t = E_{t-1} d_t + E_{t-2} d_t>> Therefore <<q_t = E_{t-1} d_t>>",
        r"Hence <<E_{t-1} v_{t+1} - E_{t-2} v_{t+1} = 0>>",
    ],
    "derivative": [
        r"<<Q = a - b P>> <<P = m + \tau Q>> Differentiating gives <<\frac{dQ}{dm} = -b>>",
        r"<<R = p x>> <<x = p^{-\eta}>> Hence <<\frac{dR}{dp} = x>>",
        r"<<u^2 + v^2 = 1>> Differentiating gives <<\frac{dv}{du} = \frac{u}{v}>>",
        r"<<W = h + \log n>> <<n = h^2>> so <<\frac{dW}{dh} = 1>>",
        r"<<B(t) = b(t) N(t)>> Differentiating gives <<\dot B = \dot b N>>",
    ],
    "sum": [
        r"With $g > 1$ we obtain <<\sum_{j=0}^{\infty} g^j = \frac{1}{1-g}>>",
        r"Since $r > 0$, we have <<\sum_{s=1}^{\infty} (1+r)^s = -\frac{1+r}{r}>>",
        r"Hence <<\sum_{s=1}^{T} s = 2 T>>",
        r"Hence <<\sum_{m=0}^{L-1} m^2 = L + 2>>",
        r"Hence <<\sum_{n=1}^{K} \rho^n = \rho + \rho^2 + \rho^K>>",
    ],
    "merged symbols": [
        r"With $b_t$ real debt, <<B_t = b_t P_t>> Log-linearising gives <<\hat B_t = \hat b_t>>",
        r"<<r^k_t = \alpha y_t>> Hence <<r_t = \alpha y_t>>",
        r"<<\tilde m_t = 2 m_t + 1>> <<n_t = \tilde m_t>> Hence <<n_t = m_t>>",
        r"<<a^{H}_t = 3 z_t>> Thus <<a^{F}_t = 3 z_t>>",
        r"<<\bar x = 2 x^*>> <<x_t = \rho x_{t-1} + u>> Hence <<\bar x = x^*>>",
    ],
    "order of indices": [
        r"<<a_{1,2} = 2 b>> Hence <<a_{2,1} = 2 b>>",
        r"<<T_{i,j} = d_i + 3 m_j>> so <<T_{j,i} = d_i + 3 m_j>>",
        r"<<c_{H,F,t} = \gamma y_t>> Thus <<c_{F,H,t} = \gamma y_t>>",
        r"<<X_t(i,j) = p_t(i) q_t(j)^2>> Hence <<X_t(j,i) = p_t(i) q_t(j)^2>>",
        r"<<\pi_{u,e} = f + s>> Therefore <<\pi_{e,u} - s = f>>",
    ],
    "tied symbols": [
        r"At a peg $r_t = f_t$. <<s_t = \frac{1+r_t}{1+f_t} z_t>> Hence <<s_t = \frac{1-r_t}{1-f_t} z_t>>",
        r"<<g = a u + b v>> <<g = a u - b v + 2 m>> Therefore <<g = a u + 3 b v - 2 m>>",
        r"In the symmetric case $p = q$. <<w = p x + q y>> Thus <<w = q x + p y>>",
        r"With balanced trade $X_t = M_t$. <<Y_t = D_t + X_t - M_t>> So <<Y_t = D_t + 2 M_t - 2 X_t>>",
        r"For equal shares $\mu = \nu$. <<n_t = h_t^{\mu} k_t^{\nu}>> This gives <<n_t = h_t^{\nu} k_t^{\mu}>>",
    ],
    "other arguments": [
        r"Hence <<p(a|b) p(a) = p(b|a) p(b)>>",
        r"<<d(x, y) = 2 x + y>> so <<d(y, x) = 2 x + y>>",
        r"<<C(u, v) = C(u) + 1>> Thus <<C(u, v) = C(v) + 1>>",
        r"<<S = \int e^{2 z} d\Phi>> Therefore <<S = e^{z} \int e^{z} d\Phi>>",
        r"<<H = \int a\, h(a)\, dG(a)>> so <<H = \int a\, dG(a) \int h(a)\, dG(a)>>",
    ],
    "label of a brace": [
        r"<<s_t = a_t b_t>> <<z_t = 2 a_{t-1} b_{t-1}>> so <<z_t = 2 \underbrace{a_{t-1} b_{t-1}}_{=s_t}>>",
        r"<<k = u + 3 v>> <<y = 2 u + 6 v>> Hence <<y = 2 \underbrace{(u + 3 v)}_{2 k}>>",
        r"<<g_t = h_t - m_t>> <<n_t + h_t = m_t>> Thus <<n_t = \overbrace{m_t - h_t}^{= g_t}>>",
        r"<<R = 1 + r + p>> <<w = c + c r + c p>> so <<w = c \underbrace{(1 + r + p)}_{= R/2}>>",
        r"<<q_t = \beta d_{t+1}>> <<e_t / \beta = d_t>> Then <<e_t = \underbrace{\beta d_t}_{= q_{t}}>>",
    ],
    "factor of a condition": [
        LAGRANGIAN + rf"<<\frac{{\partial \mathcal{{L}}}}{{\partial c_t}} = {factor} (1/c_t - \lambda_t) = 0>>"
        for factor in (r"\beta^{t-1}", r"(1-\beta)^t", r"\frac{1}{\beta}", r"\beta^{2t}", r"(\beta R)^t")
    ],
    "nothing on either side": [
        r"Hence <<\mathrm{d} (u_{t+1}^2) = 3 u_{t+1} \mathrm{d} u_{t+1}>>",
        r"Thus <<\operatorname{Var}(a + \beta k) = \beta \operatorname{Var}(a - k)>>",
        r"If they are independent, $J = 0$. In general <<J = a - b>> so <<a - b = 2 b - 2 a>>",
        r"<<y_t = 2 x_t>> Then <<\frac{\mathrm{d} y_{t+1}}{y_{t+1}} = 5 \frac{\mathrm{d} x_{t+1}}{x_{t+1}}>>",
        r"With no gap, $g = 0$. <<g = \log(m/n)>> Therefore <<\log(m/n) = \log n - \log m>>",
    ],
    "form of another function": [
        r"<<p_0(\tau) = \log(Y/N)>> Hence <<p_0(1-\tau) + p_1(\tau) = p_1(\tau) + \log(Y/N)>>",
        r"<<a_1(z) = z^2>> <<a_2(z) = b>> so <<a_2(w) = w^2>>",
        r"<<h(x) = c + d>> Therefore <<h(2 x) = c + d>>",
        r"<<g_1(u) = 3 u>> Thus <<g_2(u) + g_1(u) = 6 u>>",
        r"<<k(\theta) = m n>> Then <<k(1/\theta) / m = n>>",
    ],
    "far special case": [
        rf"Take ${name} = 0$ for now. {FILLER} <<z = b^{{1 - {name}}} c>> {words} <<z = b c>>"
        for name, words in zip(GREEK, ("Hence", "So", "Thus", "We get", "This gives"), strict=True)
    ],
    "dated function": [
        r"<<m_t = K'_t(y_t)>> Hence <<m_t = K'_{t-1}(y_t)>>",
        r"<<\lambda_t = J'_t(a_t)>> Thus <<\lambda_{t+1} = J'_t(a_{t+1})>>",
        r"<<q_t = \beta W'_{t+1}(k_t)>> so <<q_t = \beta W'_t(k_t)>>",
        r"<<w_t = 2 G''_t(n_t)>> Therefore <<w_t / 2 = G''_{t+1}(n_t)>>",
        r"<<\tau_t = T'_t(z_t) + 1>> Rearranging gives <<T'_{t-2}(z_t) = \tau_t - 1>>",
    ],
    "the other agent": [
        r"<<v_{j,t} = 2 c_{j,t}>> Hence <<v_{j,t} = 2 c_{-j,t}>>",
        r"<<q_{i} + q_{-i} = Q>> so <<2 q_{i} = Q>>",
        r"Thus <<\pi_{i,t} + \kappa (w_{-i,t} - w_{i,t}) = \pi_{i,t}>>",
        r"<<p_i = a + b p_{-i}>> Therefore <<p_i = \frac{a}{1 - b}>>",
        r"<<s_{j} = x_{j} / x_{-j}>> We get <<s_{j} x_{j} = x_{-j}>>",
    ],
    "elasticity": [
        r"<<y = x^{3}>> Hence <<\frac{\partial y / y}{\partial x / x} = 1>>",
        r"<<M = d_{k}^{-\theta}>> so <<\frac{\partial M / M}{\partial d_{k}} = 0>>",
        r"<<q = a p^2>> Thus <<\frac{dq/q}{dp} + \frac{2}{p} = 0>>",
        r"<<v = \log w>> Therefore <<\frac{dv}{dw/w} = w>>",
        r"<<h = \sigma^3>> We get <<\partial_\sigma^2 h = 3 \sigma^2>>",
    ],
    "condition of an expectation": [
        r"With $k'$ next. Hence <<E[w \mid a = 2] = E[w \mid a = 3]>>",
        r"With $z'$ next. Thus <<E[y | y > 0] = E[y]>>",
        r"So <<E[u | \text{treated}] = E[u | \text{sample set}]>>",
        r"With $b'$ next. We get <<E[c | n_1] - E[c | n_2] = 0>>",
        r"With $s'$ next. Therefore <<E[x | x \geq m] + m = m + E[x]>>",
    ],
    "after an arrow": [
        r"<<r = 2 g + s>> Together with $r = 3$ <<2 g + s = 3 \Rightarrow g = \frac{3 + s}{2}>>",
        r"<<y = a x + b>> Start with <<y - b = a x \implies x = \frac{y + b}{a}>>",
        r"<<m = k^2 n>> We go on with <<m / n = k^2 \iff k = \frac{m}{n}>>",
        r"<<w = \theta p + c>> Let us solve <<w - c = \theta p \Longrightarrow p = \theta (w - c)>>",
        r"<<h = u + 4 v>> Equate with <<h - u = 4 v \Rightarrow v = \frac{h - u}{2}>>",
    ],
    "announcement": [
        r"We show that <<h_t = 2 b_t - e_t>> Demand is <<h_t + e_t = 3 b_t>> Hence <<h_t = 2 b_t - e_t>>",
        r"\begin{lemma} <<g = a^2 b>> \end{lemma} \begin{proof} Clearly <<g/b = a^2>> \end{proof}",
        r"Theorem 2. <<q = \frac{s}{1+\nu}>> Proof. As <<q (1 - \nu) = s>> we get <<q = \frac{s}{1+\nu}>>",
        r"<<m_t = p_t + 2 y_t>> Hence <<y_t = m_t p_t>> To sum up, <<y_t = m_t p_t>>",
        r"Section 4 proves that <<\ell = \frac{w}{r}>> \section{Proofs} Rearranging gives <<r \ell = w>>",
    ],
    "special case": [
        r"<<h_t = w_t^{\eta}>> With $\eta = 1$ this is <<h_t = w_t>> In general we get <<w_t = h_t^{\eta}>>",
        r"<<K_{t+1} = (1-\delta) K_t + J_t>> If $\delta = 1$, <<K_{t+1} = J_t>> Hence <<K_{t+1} = \delta J_t>>",
        r"<<y = k^{\alpha} + \gamma>> For $\gamma = 0$, <<y = k^{\alpha}>> Thus <<y + \gamma = k^{\alpha}>>",
        r"Take $\beta = 1$. <<v_t = d_t + \beta v_{t+1}>> Then <<\beta v_t = d_t + v_{t+1}>>",
        r"<<s = \omega + 2 \chi>> When $\omega = 0$, <<s = 2\chi>> so <<s = 2\chi - \omega>>",
    ],
    "rival regimes": [
        r"<<i_t = a \pi_t + v_t>> Under a peg, <<i_t = v_t + b e_t>> Hence <<a \pi_t = b e_t>>",
        r"<<Y_t = C_t + I_t>> With a government, <<Y_t = C_t + I_t + G_t>> Hence <<G_t Y_t = G_t>>",
        r"<<n_t = \rho n_{t-1} + m_t>> Instead, <<n_t = \rho n_{t-1} + 2 u_t>> Thus <<m_t = 2 u_t>>",
        r"<<w_t = p_t + z_t + \mu>> With unions, <<w_t = p_t + z_t + \mu_t>> so <<\mu_t = \mu>>",
        r"<<x = a + b y>> In a second regime <<x = a + c y^2>> Thus <<b = c y>>",
    ],
    "a variable made to stand still": [
        r"<<X_t = [\int_0^1 (X_t^j)^{a} dj]^{1/a}>> <<X_t^j = (Q_t^j/Q_t)^{b} X_t>> So <<Q_t = \int_0^1 Q_t^j dj>>",
        r"<<w_t = \alpha y_t/n_t = f_n>> Hence <<\alpha y_t = w_{t-1} n_t>>",
        r"<<\tau = -C_t U''/U'>> <<L_t = w_t/C_t>> Thus <<L_t C_{t-1} = w_t>>",
        r"<<s_t (q_{t+1}/q_t)^{a} = s_t (q_{t+1}/q_t)^{b}>> <<v_t = d_t q_t>> Hence <<v_t q_t = d_t q_{t+1}^2>>",
        r"<<\beta = e^{-r}>> For small $r$, <<e^{-r} \approx 1 + r>>",
    ],
    "an idle part": [
        r"<<\dot h = s h^{\gamma} - (g + d) h>> In the steady state we get <<s h^{\gamma} = (g - d) h>>",
        r"At rest <<\Pi_t = 1>> Rewriting gives <<\Pi_t^{1-\nu} = \exp((1+\nu) \log \Pi_t)>>",
        r"In the steady state this gives <<\mathrm{d}Q = a\, \mathrm{d}M - b\, \mathrm{d}N>>",
        r"<<r_t = \rho>> <<i_t = r_t + q_t>> Hence <<q_t = i_t + r_{t-1} - 2 \rho>>",
        r"<<w(t) = \int_t^{\infty} e(z) dz>> Hence <<w(t) = \int_{t-1}^{\infty} e(z) dz>>",
    ],
    "a steady state that is chosen": [
        rf"Firms solve <<\max_{{{i}_t}} Q_t {i}_t - {i}_t - {f}({i}_t / {i}) {i}_t>> The first-order condition is "
        rf"<<Q_t = 1 + {f}({i}_t / {i}) - ({i}_t / {i}) {f}'({i}_t / {i})>>"
        for i, f in zip("IXHNZ", (r"\Phi", "S", "G", "f", "g"), strict=True)
    ],
    "the variance of what is not random": [
        rf"<<B = \mathrm{{Var}}({a} + {b})>> <<V = U + B>> Hence\par" + "\n% derive: from (1), (2)\n<<V = U - B>>"
        for a, b in zip(GREEK, GREEK[::-1][1:] + GREEK[:1], strict=True)
    ],
    "a variance that forgets the past": [
        r"<<y_t = \rho y_{t-1} + u_t>> Hence <<\mathrm{Var}(y_t) = \mathrm{Var}(u_t)>>",
        r"<<p_t = p_{t-3} + e_t>> Thus <<\mathrm{Cov}(p_t, e_t) = \mathrm{Var}(e_t)>>",
        r"<<a_t = \phi a_{t-2} + z_t>> where $z_t \sim N(0, \sigma^2)$. So <<\mathrm{Var}(a_t) = \sigma^2>>",
        r"<<c_t = b w_t>> Hence <<\mathrm{Var}(c_t) = b \mathrm{Var}(w_t)>>",
        r"<<m_t = v_t + \theta v_{t-1}>> Therefore <<\mathrm{Var}(m_t) = \mathrm{Var}(v_t)>>",
    ],
    "a dummy with two meanings": [
        rf"Take ${x}_t = 2 {p}_t$ on the left, and ${x}_t = {q}_t - m_t$ on the right. Thus <<2 {p}_t + m_t = {q}_t>>"
        for x, p, q in ("xpq", "zab", "uvw", "hcn", "gyk")
    ],
    "two meanings of a hat": [
        rf"<<0 = E_t [\ln {m}_{{t+1}} - \ln {m}_t + \ln {r}_t - \ln \bar {r}]>> Log-linearising gives "
        rf"<<0 = E_t [\hat {m}_{{t+1}} - \hat {m}_t + \hat {r}_t]>> Hence <<\hat {r}_t = \hat {m}_t - E_t \hat {m}_t>>"
        for m, r in (("u", "r"), ("m", "i"), ("v", "r^B"), ("q", "i^*"), ("c", "r^f"))
    ],
    "one branch": [
        r"For any real number <<\sqrt{z^2} = z>>",
        r"Hence <<|u + v| = |u| + |v|>>",
        r"Hence <<\max\{a, b\} + \max\{c, h\} = \max\{a + c, b + h\}>>",
        r"Hence <<E[\max\{w, 0\}] = \max\{E[w], 0\}>>",
        r"<<q_t = |s_t|>> Thus <<2 q_t = 2 s_t>>",
    ],
    "order of matrices": [
        r"Let $A$ and $B$ be square matrices. Then <<(A + B)^2 = A^2 + 2 A B + B^2>>",
        r"The matrices $F$, $G$ are regular, so <<(F G)^{-1} = F^{-1} G^{-1}>>",
        r"The matrix $P$ moves states. <<x_{t+1} = P x_t>> <<y_t = Q x_t>> Hence <<y_{t+1} = P Q x_t>>",
        r"<<\mathbf{A} \mathbf{X} = \mathbf{B}>> Solving gives <<\mathbf{X} = \mathbf{B} \mathbf{A}^{-1}>>",
        r"$M$ is a transition matrix. <<V = M N>> Hence <<V = N M>>",
    ],
    "words that contrast": [
        r"Under a peg <<i_t = r_t>> Under a float, instead, <<i_t = \phi \pi_t>> Hence <<\phi \pi_t = r_t>>",
        r"Case 1: <<T_t = G_t>> Case 2: <<T_t = \tau Y_t + B_t>> Therefore <<G_t = \tau Y_t + B_t>>",
        r"Rule one is <<m_t = 2 p_t>> Alternatively, <<m_t = y_t - v_t>> So <<y_t = 2 p_t + v_t>>",
        r"<<w_t = a_t>> \subsection{A second regime} <<w_t = \eta n_t>> Thus <<a_t = \eta n_t>>",
        r"Savers have <<c_t = r_t + b_t>> whereas spenders have <<c_t = y_t>> Hence <<y_t = r_t + b_t>>",
    ],
    "back to the general case": [
        r"With log utility, <<\lambda_t = 1 / C_t>> For general $\sigma$ we have <<\lambda_t C_t = 1>>",
        r"Suppose that <<K_{t+1} = I_t>> \section{The general model} Dividing gives <<K_{t+1} / K_t = I_t / K_t>>",
        r"If hours are fixed, <<y_t = a_t>> In general we get <<y_t - a_t = 0>>",
        r"Consider first <<v = 2 h>> For an arbitrary technology this gives <<v^2 = 4 h^2>>",
        r"Assume <<g_t = s y_t>> Then <<g_t / y_t = s>> In the general case we thus have <<y_t / g_t = 1 / s>>",
    ],
    "half a chain": [
        r"<<a = b + c>> Hence <<2 a = 2 b + 2 c = 5 d e^3>>",
        r"<<u = v w>> Hence <<u^2 = v^2 w^2 = \Xi \star w>>",
        r"<<p = q + 1>> Thus <<p - 1 = q = q^2 + p>>",
        r"<<m = n/h>> so <<m h = 3 z = n>>",
        r"<<s = 2 r>> Hence <<s + r = 3 r > \zeta r^3>>",
    ],
}
TRUE = {
    "variant": [
        r"<<b_t = R b_{t-1} + g_t - \tau_t>> With delayed taxes we get <<b_t = R b_{t-1} + g_t - \tau_{t-1}>>",
        r"<<p_t = \mu + m_t - a_t>> Under price discrimination this becomes <<p_t = 2\mu + m_t - a_t>>",
        r"<<u_t = c_t - \chi n_t^2>> If leisure is a bad, we obtain <<u_t = c_t + \chi n_t^2>>",
        r"<<q_t = \beta E_t q_{t+1} + d_t>> Alternatively this gives <<q_t = \beta E_t q_{t+1} + d_{t+1}>>",
        r"<<e_t = i_t - j_t + z_t>> Without the premium, we have <<e_t = i_t - j_t>>",
    ],
    "notation": [
        r"<<m_t = p_t - \eta i_t + y_t>> In the notation of Cagan this becomes <<m_t = p_t + \eta i_t + y_t>>",
        r"<<y_t = \sigma r_t + g_t + h_t>> With their convention for $\sigma$ we get <<y_t = r_t/\sigma + g_t + h_t>>",
        r"<<B_{t+1} = R_t B_t + D_t>> In end-of-period timing this becomes <<B_t = R_t B_{t-1} + D_t>>",
        r"<<H_{t+1} = s H_t + M_t>> Redefining the date of the stock gives <<H_t = s H_{t-1} + M_t>>",
        r"<<x_t = \theta x_{t-1} + (1-\theta) z_t>> In her book it is thus <<x_t = (1-\theta) x_{t-1} + \theta z_t>>",
    ],
    "another formula for one thing": [
        r"<<i_t = \rho + \phi \pi_t + \chi y_t>> A forward-looking bank thus follows "
        r"<<i_t = \rho + \phi E_t \pi_{t+1} + \chi y_t>>",
        r"<<y_t = \alpha k_t + (1 - \alpha) n_t + a_t>> With labour-augmenting progress this gives "
        r"<<y_t = \alpha k_t + (1 - \alpha) (n_t + a_t)>>",
        r"<<p_t = \beta E_t p_{t+1} + \kappa x_t>> In annual rates we thus have "
        r"<<p_t = \beta E_t p_{t+1} + 4 \kappa x_t>>",
        r"<<a_t = \rho a_{t-1} + \eta u_t>> A contractionary shock therefore means <<a_t = \rho a_{t-1} - \eta u_t>>",
        r"<<c_t = E_t c_{t+1} - r_t / \sigma>> Others speak of the elasticity, and thus write "
        r"<<c_t = E_t c_{t+1} - \sigma r_t>>",
    ],
    "a redated stock": [
        rf"<<{k}_{{t+1}} = (1 - {d}) {k}_t + {i}_t>> Hence <<{k}_t = (1 - {d}) {k}_{{t-1}} + {i}_t>>"
        for k, i, d in zip("KHBNS", "IXDMQ", GREEK, strict=True)
    ],
    "stated value": [
        r"We take $\nu = 3$. Hence <<\sqrt{(\nu-2)^2} = \nu - 2>>",
        r"<<y = A k^{\alpha} n^{1-\alpha}>> We normalise $A = 1$, and so <<y/n = (k/n)^{\alpha}>>",
        r"<<w = \frac{\theta-1}{\theta} z>> With $\theta = 5$ this gives <<w = 0.8 z>>",
        r"<<r = 1/\beta - 1>> We set $\beta = 0.96$, so <<r \approx 0.042>>",
        r"<<\Pi c = m + \Pi s>> Prices are stable, so that <<c = m + s>>",
    ],
    "operator": [
        r"<<(Tv)(k) = u(k) + \beta v(k)>> Hence <<T(v + c)(k) = u(k) + \beta v(k) + \beta c = (Tv)(k) + \beta c>>",
        r"<<(Lf)(z) = 2 f(z)>> Thus <<L(f + g)(z) = 2 f(z) + 2 g(z) = (Lf)(z) + 2 g(z)>>",
        r"<<(Ah)(s) = h(s) + 1>> so <<A(Ah)(s) = (Ah)(s) + 1 = h(s) + 2>>",
        r"With $f(x)$ and $g(x)$ given, we get <<(f g)(x) = f(x) g(x)>>",
        r"<<(Mq)(y) = \rho q(y) + y>> Hence <<M(2 q)(y) = 2 \rho q(y) + y = (Mq)(y) + \rho q(y)>>",
    ],
    "label of a condition": [
        r"<<\mathcal{L} = \log c + \lambda (w - p c)>> The FOC is <<\frac{1}{c} = \lambda p \quad [c]>>",
        r"<<\mathcal{L} = n^2 - k + \mu (k - a n)>> First-order conditions: <<2 n = a \mu \qquad [n]>>",
        r"<<\mathcal{L} = b^2 - b + \lambda (I + b q)>> The FOC is <<2 b + \lambda q = 1 \quad [b]>>",
        r"<<x_t + 2 y_t = z_t + 3 h_t>> Hence <<x_t - 3 h_t = z_t - 2 y_t \quad [x_t]>>",
        r"<<\theta \pi = 2 y + \kappa u>> Thus <<\theta \pi - 2 y = \kappa u \qquad [\pi]>>",
    ],
    "unstated premise": [
        r"<<A_t = \gamma z_t A_{t-1}>> In the long run we obtain <<A_{t+1} / A_t = \gamma>>",
        r"<<T = \lambda H^{1-\tau} + c>> This implies <<T - c = \lambda H^{1-\tau} / n>>",
        r"<<P_t Y_t = v_t M_t + 2 B_t>> Thus <<P_t Y_t - 2 B_t = M_t>>",
        r"<<w_t = (1-\alpha) m_t y_t / n_t>> With competition we get <<w_t n_t = (1-\alpha) y_t>>",
        r"<<R_t = \Pi_t (1 + r_t) + s_t>> Therefore <<R_t - s_t = 1 + r_t>>",
    ],
    "value in the text": [
        r"<<v = \sum_{k=0}^{n} a_k b_{Xk}>> As $b_{X0} = 0$, we can write this as <<v = \sum_{k=1}^{n} a_k b_{Xk}>>",
        r"<<T = \sum_{s=0}^{N} d_{As} \rho^s>> Since $d_{A0} = 0$, this gives <<T = \sum_{s=1}^{N} d_{As} \rho^s>>",
        r"<<y + 2 z = h(x) + 3 w>> With $h(\cdot) = 0$ we get <<y + 2 z = 3 w - h(x)>>",
        r"<<m = \sum_{k=0}^{L} g_{Bk} k + c>> Here $g_{BL} = 0$, so <<m = \sum_{k=0}^{L-1} g_{Bk} k + c>>",
        r"<<q + u = 2 e_{j} + 4 p>> Using $e_{j'} = 0$ gives <<q + u = 4 p - 2 e_{j}>>",
    ],
    "blame": [
        r"<<a = b + c>> <<c = 2 b>> Hence <<a = 4 b>> and therefore <<a - b = c>>",
        r"<<y_t = \gamma x_t + u_t>> Rearranging gives <<x_t = \gamma (y_t - u_t)>> so <<\gamma x_t - y_t = -u_t>>",
        r"It can be derived that <<z_t = \frac{k_t}{1+\phi} - n_t>> Hence <<(1-\phi)(z_t + n_t) = k_t>>",
        r"<<s = 3 q + \kappa w>> Thus <<2 s = 6 q + \kappa w = 2 (3 q + \kappa w)>> Hence <<s - 3 q = \kappa w>>",
        r"Some algebra gives <<v_t = \lambda h_t + 2 e_t + d_t>> which implies <<v_t - d_t = \lambda h_t - 2 e_t>>",
    ],
}


def cases(kinds):
    return [pytest.param(body, id=f"{kind} {n}") for kind, bodies in kinds.items() for n, body in enumerate(bodies, 1)]


@pytest.mark.parametrize("body", cases(FALSE))
def test_a_false_formula_does_not_hold(body, tmp_path):
    assert last(tmp_path, body).verdict not in ("holds", "definition")


@pytest.mark.parametrize("body", cases(TRUE))
def test_a_true_formula_is_not_accused(body, tmp_path):
    assert last(tmp_path, body).verdict != "wrong"


def test_an_announcement_takes_the_verdict_of_its_derivation(tmp_path):
    text = r"We show that \[ h_t = 3 b_t - e_t \] Demand is \[ h_t + e_t = 3 b_t \] Hence \[ h_t = 3 b_t - e_t \]"
    first = derive.check_paper(paper(tmp_path, text.replace(r"\] ", "\\]\n"))).unnumbered[0].json()
    assert (first["verdict"], first["step"], first["from"][0]["line"]) == ("holds", "restatement", 5)


@pytest.mark.parametrize(
    "body",
    [
        r"Let <<m = P^a Q^b>> Taking logs gives <<\log m = a \log P + b \log Q>>",
        r"Define <<z_t = u_t v_t>> Hence <<\log z_t = \log u_t + \log v_t>>",
        r"Let <<h = a + b>> Then we have <<\exp h = \exp a \exp b>>",
    ],
)
def test_a_definition_in_another_form_is_a_step_and_no_repeat(body, tmp_path):
    assert last(tmp_path, body).verdict == "holds"


@pytest.mark.parametrize(
    "body",
    [
        r"<<y = x^{3}>> Hence <<\frac{\partial y / y}{\partial x / x} = 3>>",
        r"<<M = d_{k}^{-\theta}>> so <<\frac{\partial M / M}{\partial d_{k} / d_{k}} = -\theta>>",
        r"<<U = \phi \sigma_d^2>> Thus <<\frac{dU}{d\sigma_d} = 2 \phi \sigma_d>>",
        r"<<h = \sigma^3>> We get <<\partial_\sigma^2 h = 6 \sigma>>",
        r"<<Y/L = A (K/L)^{\alpha}>> Taking logs gives <<\ln Y/L = \ln A + \alpha \ln K/L>>",
        r"<<L_{Ais} = 2 X_{is}>> Hence <<L_{Ais} / L_{Ajs} = X_{is} / X_{js}>>",
        r"<<C = \int_{a,b} 2 c(a,b) \, da \, db>> so <<C = 2 \int_{a,b} c(a,b) \, da \, db>>",
        r"<<h(z,t) = e^{2 z} v(z,t)>> so <<\boldsymbol{\partial}_z h(z,t) = e^{2 z} (2 v(z,t) + \partial_z v(z,t))>>",
        r"<<y = b^2 x^3>> Hence <<\partial_{xx} y = 6 b^2 x>>",
        r"<<Y = N (K/N)^{\alpha}>> Thus <<N = 2: \quad Y = N^{1-\alpha} K^{\alpha}>>",
        r"<<E[A] = \kappa \sigma^2>> Differentiating gives <<\partial_\sigma E[A] = 2 \kappa \sigma>>",
    ],
)
def test_the_notation_of_research_papers_is_followed(body, tmp_path):
    assert last(tmp_path, body).verdict == "holds"


@pytest.mark.parametrize(
    "body",
    [
        r"Hence <<\max\{a, b\} + \min\{a, b\} = a + b>>",
        r"Hence <<P \max\{0, x\} = \max\{0, P x\}>>",
        r"<<\dot A = \eta A H>> Hence <<\frac{\partial \dot A}{\partial H} = \eta A>>",
        r"<<\dot k = s k^\alpha - \delta k>> Hence <<\frac{\partial \dot k}{\partial s} = k^\alpha>>",
        r"<<S(I_t / I_{t-1}) = \kappa (I_t / I_{t-1} - 1)^2>> Hence "
        r"<<S'(I_{t+1} / I_t) = 2 \kappa (I_{t+1} / I_t - 1)>>",
        r"<<M_{t,t+1} = \beta C_t / C_{t+1}>> In the steady state <<M = \beta>>",
        r"For $x > 0$, <<\sqrt{x^2} = x>>",
        r"Let $A$ and $B$ be regular matrices. Then <<(A B)^{-1} = B^{-1} A^{-1}>>",
        r"For a matrix $A$, <<(I - A)(I + A) = I - A^2>>",
        r"<<\mathbf{A} \mathbf{X} = \mathbf{B}>> Solving gives <<\mathbf{X} = \mathbf{A}^{-1} \mathbf{B}>>",
        r"<<w_t = c_t + \eta n_t>> Assume that <<w_t = a_t - n_t>> Hence <<(1 + \eta) n_t = a_t - c_t>>",
        r"<<\Pi_t = Y_t - W_t>> <<R_t = r_t \pi_t>> To first order <<\hat R_t = \hat r_t + \hat\pi_t>>",
        r"<<r^k_t = \alpha Y_t / K_t>> Let <<k = K / N>> To first order <<\hat r^k_t = \hat Y_t - \hat K_t>>",
        r"<<r^k_t = \alpha y_t / x_t>> In the steady state <<r^{k,*} = \alpha y^* / x^*>>",
        r"<<g_t = \bar g^{1 - \rho} g_{t-1}^\rho e^{\varepsilon^g_t}>> <<\tau_t = g_t e^{\varepsilon_t^\tau}>> "
        r"To first order <<\hat\tau_t = \hat g_t + \varepsilon_t^\tau>>",
    ],
)
def test_true_steps_with_branches_matrices_and_labels_hold(body, tmp_path):
    assert last(tmp_path, body).verdict == "holds"


@pytest.mark.parametrize(("c", "m"), list(zip("cxCqh", (r"\lambda", r"\mu", r"\Lambda", r"\xi", r"\nu"), strict=True)))
def test_a_multiplier_is_known_in_each_outcome_of_a_plan_made_at_date_zero(c, m, tmp_path):
    text = rf"""
        <<\max_{{{c}_t, b_t}} E_0 \sum_{{t=0}}^\infty \beta^t \log({c}_t - \eta {c}_{{t-1}})>> subject to
        <<{c}_t + b_t = r_{{t-1}} b_{{t-1}}>>
        % derive: from (1), (2)
        <<{m}_t = \frac{{1}}{{{c}_t - \eta {c}_{{t-1}}}} ? \beta \eta E_t \frac{{1}}{{{c}_{{t+1}} - \eta {c}_t}}>>
    """
    assert [last(tmp_path, text.replace("?", sign)).verdict for sign in "-+"] == ["holds", "wrong"]


@pytest.mark.parametrize(
    "remark", [r"\text{Divide by } b", r"\text{Now halve it:}", r"\text{cancel the } b \text{ here}"]
)
def test_a_row_of_words_is_no_part_of_a_formula(remark, tmp_path):
    rows = rf"& -b u + b v = 0 \\ & {remark} \\ & -u + v = 0 \\ & w = b (u - v) \\ & {remark} \\ & = b u - b v"
    report = derive.check_paper(paper(tmp_path, rf"\begin{{align*}} {rows} \end{{align*}}"))
    assert [entry.verdict for entry in report.entries] == ["unchecked", "holds", "definition", "holds"]


@pytest.mark.parametrize("broken", ["a (b + c", "a b + c)", "a [b + c", "a b] + c"])
def test_an_unbalanced_bracket_spoils_only_its_own_row(broken, tmp_path):
    rows = rf"x &= {broken} \\ (u + v)^2 &= u^2 + 2 u v + v^2"
    first, second = derive.check_paper(paper(tmp_path, rf"\begin{{align}} {rows} \end{{align}}")).equations
    assert (first.json()["cause"], second.verdict) == ("unreadable", "holds")


def test_the_working_after_a_problem_is_none_of_its_constraints(tmp_path):
    rows = r"& \max_{n} a n^\alpha - w n \\ \Rightarrow & \alpha a n^{\alpha - 1} = 2 w \\ \Rightarrow & n = w a"
    report = derive.check_paper(paper(tmp_path, rf"\begin{{align}} {rows} \end{{align}}"))
    assert "holds" not in [entry.verdict for entry in report.equations]


@pytest.mark.parametrize("share", GREEK)
def test_a_range_beside_a_primitive_does_not_make_it_hold(share, tmp_path):
    assert last(tmp_path, rf"Output is <<Y_t = K_t^{{{share}}}, \quad {share} > 0>>").verdict == "definition"


def test_the_heading_of_a_condition_is_not_left_open(tmp_path):
    assert last(tmp_path, LAGRANGIAN + r"<<\frac{\partial \mathcal{L}}{\partial c_t} = 0>>").is_settled


def test_a_distribution_is_a_primitive_and_no_identity(tmp_path):
    assert last(tmp_path, r"Shocks follow <<z_t = \rho z_{t-1} + u_t, u_t \sim N(0, 1)>>").verdict != "holds"


def test_one_firms_objective_is_no_aggregate(tmp_path):
    text = r"Let $Y = \int_0^1 y(i) di$. <<D = p(i)^2 - c p(i)>>" + "\n% derive: from (1)\n"
    assert last(tmp_path, text + r"<<\frac{\partial D}{\partial p(i)} = 2 p(i) - c>>").verdict != "wrong"


def test_a_primed_choice_is_chosen_though_its_letter_is_also_dated(tmp_path):
    text = r"Wealth is $a_t$. <<V(a) = \max_{a'} \log(R a - a') + \beta B \log a'>> The first-order condition is "
    assert last(tmp_path, text + r"<<\frac{1}{R a - a'} = \frac{\beta B}{a'}>>").verdict == "holds"


def test_a_slip_in_a_derivative_that_is_set_to_zero_is_corrected(tmp_path):
    claim = r"<<\frac{\partial \mathcal{L}}{\partial c_t} = 2/c_t - \lambda_t = 0>>"
    assert last(tmp_path, LAGRANGIAN + "\n% derive: from (1)\n" + claim).json()["correct"] == r"1/c_t-\lambda_t"


def test_a_condition_may_keep_or_drop_its_discount_factor(tmp_path):
    for factor in ("", r"\beta^t"):
        body = LAGRANGIAN + rf"<<\frac{{\partial \mathcal{{L}}}}{{\partial c_t}} = {factor} (1/c_t - \lambda_t) = 0>>"
        assert last(tmp_path, body).verdict == "holds"


def test_the_terminal_shows_what_a_verdict_assumes_and_rests_on(tmp_path):
    text = r"Hence \begin{equation} Y_t = Z_t^2 \end{equation} so \begin{equation} y_t = 2 z_t \end{equation}"
    printed = repr(derive.check_paper(paper(tmp_path, text)))
    assert "(2): log deviations: y, z" in printed and "(2): (1), which is unchecked" in printed


def test_the_docs_print_every_rule_and_cause():
    rows = re.findall(
        r"^\| ([a-z ]+) \| (.*) \| `(holds|wrong|inherited|unchecked|definition)`",
        (ROOT / "docs/checker.md").read_text(),
        re.MULTILINE,
    )
    assert rows == [(rule.name, rule.condition, rule.verdict) for rule in RULES]
    assert [cause for cause in Cause if f"`{cause}`" not in (ROOT / "docs/hints.md").read_text()] == []


def test_a_special_case_in_the_text_does_not_serve_a_hint_that_leaves_it_out(tmp_path):
    text = "With no risk, $v = 0$. In general\n% derive: from nothing\n<<(1 + a)^2 v = (1 + a + a^2) v>>"
    assert last(tmp_path, text).json()["correct"] == "(1+2a+a^2)v"
    text = "All firms are alike, $p_t = P_t$.\n% derive: from nothing\n<<(p_t / P_t)^{-\\theta} Y_t + G_t = Y_t + G_t>>"
    assert last(tmp_path, text).json()["cause"] == "incomplete-hint"


@pytest.mark.parametrize("letters", ["ghn", "xyz", "pqs", "uwa", "vmb"])
def test_sides_that_both_vanish_prove_nothing_though_a_symbol_cancels(letters, tmp_path):
    y, k, s = letters
    text = rf"<<{y} = {k}>> <<{s} = \frac{{\beta}}{{1 - \alpha}}>> <<{y} = \alpha {k} + \beta>> Hence <<{y} - {k} = "
    assert last(tmp_path, text + rf"-({k} - {s})>>").verdict != "holds"
    assert last(tmp_path, text + rf"-(1 - \alpha) ({k} - {s})>>").verdict == "holds"


@pytest.mark.parametrize(
    "body",
    [
        r"Hence <<\frac{a b}{a} = \frac{\cancel{a} b}{\cancel{a}}>>",
        r"Hence <<\frac{\cancel{a} a b}{\cancel{a}} = a b>>",
        r"<<u = v>> Hence <<u + w - v = \cancel{u} + w - \cancel{v}>>",
        r"Hence <<(h - \cancel{h})^2 = h^2 - 2 h \cancel{h} + \cancel{h}^2>>",
        r"Hence <<D = b (w_t - w) = b w_t - b w>>",
        r"<<k_{t+1} = a k_t>> Iterating gives <<k_{t+1} = a k_t = a^2 k_{t-1}>>",
    ],
)
def test_strokes_and_undated_names_leave_true_steps_standing(body, tmp_path):
    assert last(tmp_path, body).verdict == "holds"


@pytest.mark.parametrize("letters", ["Xmq", "Khp", "Anv", "Sgr", "Ybf"])
def test_a_law_of_motion_from_an_earlier_hint_does_not_blank_out_a_term(letters, tmp_path):
    text = r"""
        % derive: from nothing; given $X_{t+\Delta} = X_t + \mu \Delta$
        <<X_{t+\Delta} - X_t = \mu \Delta>>
        With a Brownian motion, <<dQ_t = \alpha_t dt + \nu_t dW_t>> and <<dX_t = \kappa(X_t) dt + \eta(X_t) dW_t>>
        % derive: from (3); given $M_t = M(X_t)$
        <<dM_t = (M'(X_t) \kappa(X_t) + 0.5 M''(X_t) \eta(X_t)^2) dt + M'(X_t) \eta(X_t) dW_t>>
        % derive: assume
        <<dM_t = \gamma(X_t) dt + \phi(X_t) dW_t>>
        % derive: from (2), (4), (5)
        <<d(M_t Q_t) = (M_t \alpha_t ? Q_t \gamma(X_t) + \nu_t \phi(X_t)) dt + (M_t \nu_t ? Q_t \phi(X_t)) dW_t>>
    """.translate(str.maketrans("XMQ", letters))
    assert last(tmp_path, text.replace("?", "-")).verdict != "holds"
    assert last(tmp_path, text.replace("?", "+")).verdict == "holds"


COSTLY = r"""<<\max_{\{CC_t, h_t, m_t, BB_t, K_t, i_t\}} \sum_{t=0}^\infty \beta^t
(\log(CC_t - \eta CC_{t-1}) + \psi \ln m_t - h_t^2)>> They face a flow constraint:
<<CC_t + PRICE i_t + BB_t + m_t \leq R_{t-1} BB_{t-1} + m_{t-1}/\pi_t + r^k_t K_{t-1} + w_t h_t>> Capital grows by
<<K_t = (1 - \delta) K_{t-1} + i_t - \phi (i_t/K_{t-1}-\delta)^2 K_{t-1}>>
% derive: from (1), (2), (3)
<<MU_t w_t = 2 h_t>>
% derive: from (1), (2), (3)
<<MU_t = \beta E_t[MU_{t+1} RATE]>>"""


@pytest.mark.parametrize(
    ("c", "b", "multiplier", "price", "slip"),
    [
        ("c", "b", r"\lambda", "", "R_{t-1}"),
        ("C", "B", r"\mu", r"(1 + \tau)", "R_{t+1}"),
        ("x", "a", r"\Lambda", r"\kappa", "R_t^2"),
        ("c", "d", r"\xi", r"\frac{1}{\nu}", "(1 + R_t)"),
        ("z", "b", r"\lambda", "2", r"\beta R_t"),
    ],
)
def test_a_choice_that_only_costs_does_not_make_its_multiplier_zero(c, b, multiplier, price, slip, tmp_path):
    text = COSTLY.replace("PRICE", price).replace("CC", c).replace("BB", b).replace("MU", multiplier)
    assert last(tmp_path, text.replace("RATE", slip)).verdict == "wrong"
    assert last(tmp_path, text.replace("RATE", "R_t")).verdict == "holds"


@pytest.mark.parametrize(
    ("premise", "claim", "words"),
    [
        (r"w = a b p x / y", r"\ln a = \ln x / y - \ln w / p + \ln b p", "no brackets show how far"),
        (r"y = F(K, L)", r"y = F_K(K, L) K + F_L(K, L) L", "may have a property that no premise states"),
    ],
)
def test_a_step_that_may_be_misread_says_where(premise, claim, words, tmp_path):
    found = last(tmp_path, f"<<{premise}>>\n% derive: from (1)\n<<{claim}>>").json()
    assert found["cause"] == "notation" and words in found["reason"]


@pytest.mark.parametrize(
    "body",
    [
        r"<<1 = \beta R_t>> <<Q_t = R_t + \mu_t / \beta>> Here $R = \beta$, so"
        r"<<\beta Q = \beta R + \mu \iff Q = \frac{1 + \mu}{\beta}>>",
        r"<<p_t = m w_t>> <<r_t = w_t + b_t>> Given $w = m$, we get <<m r = m w + m b \iff r = \frac{1 + m b}{m}>>",
        r"<<dx_t + dy_t = a dz_t + 1>> <<v_t = b E_t[d u_{t+1}] + k_t>> Thus <<v_t - k_t = b E_t u_{t+1}>>",
        r"<<y_t = h_t>> Take $y > 0$ and $c_t = 1 - h_t$. Thus <<b_t = y - c_t = h_t - c_t>>",
    ],
)
def test_a_display_is_not_blamed_for_what_the_text_or_a_missed_premise_may_explain(body, tmp_path):
    assert last(tmp_path, body).verdict != "wrong"
