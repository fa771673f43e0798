"""Each formula is read as its typed twin, or refused."""

import pytest

from rateproof.proof.language.notes.grammar import read_side
from rateproof.proof.language.notes.macros import standard_macros
from rateproof.proof.language.notes.options import read_options
from rateproof.proof.language.notes.questions import text_of
from rateproof.proof.language.notes.symbols import Vocabulary
from rateproof.proof.language.notes.terms import Unread
from rateproof.proof.language.notes.tokens import tokens_of

OPTIONS = read_options('--function f --random X,Y --positive AL --matrix "B[n,n]"')

READINGS = r"""
\frac12 x                                   => (1/2)*x
\dfrac{a+b}{c}d                             => ((a + b)/c)*d
{a \over b+c}                               => a/(b + c)
a/b \cdot c                                 => (a/b)*c
a/b/c                                       => (a/b)/c
a \div (bc)                                 => a/(b*c)
a - (b - c)                                 => a - (b - c)
-x^2                                        => -x^2
(-x)^2                                      => (-x)^2
a \times -b                                 => a*(-b)
x^{y^2}                                     => x^(y^2)
x^2y                                        => x^2*y
2^n n                                       => 2^n*n
n2^n                                        => n*2^n
x^{-1/2}                                    => x^(-1/2)
\sqrt[3]{x}\sqrt2                           => x^(1/3)*sqrt(2)
e^{-x}x + \mathrm{e}^x                      => exp(-x)*x + exp(x)
\exp\left\{-x\right\}                       => exp(-x)
\ln x^2 + \log_2 8                          => log(x^2) + log(8)/log(2)
\ln 2 / \ln 1.05                            => log(2)/log(1.05)
\ln^2 x                                     => log(x)^2
\ln(1+i) n                                  => log(1 + i)*n
2n!                                         => 2*factorial(n)
{n \choose k}\tbinom{n}{2}                  => binomial(n, k)*binomial(n, 2)
\Bigl[a + \bigl(b\bigr)\Bigr]\{c-1\}        => (a + b)*(c - 1)
2|x-y| + \left|z\right|                     => 2*Abs(x - y) + Abs(z)
\lfloor x \rfloor                           => floor(x)
1{,}234{,}567.5 + 1,000 + 2\,000            => 1234567.5 + 1000 + 2000
\$12.50 + 7.5\% + .5                        => 12.50 + 0.075 + 0.5
\min(X, 1,000) + \max\{0, x\}               => Min(X, 1000) + Max(0, x)
a(b+c)                                      => a*(b + c)
f(b+c) + f'(x)                              => f(b + c) + diff(f(x), x)
AL - k                                      => AL - k
\bar x + \hat{\mu}_1 + x^* + P_{\text{net}} => x_bar + mu_hat_1 + x_star + P_net
\sigma^2_X + \sigma_X^2                     => sigma_X^2 + sigma_X^2
{}_tp_x \, {}_{2|}q_x                       => t_p_x*_2_deferred_q_x
q_{x+1} q_x                                 => q[x + 1]*q[x]
α² − β×γ                                    => alpha^2 - beta*gamma
\sum_{k=1}^n k x_k + 1                      => Sum(k*x[k], (k, 1, n)) + 1
\sum_{i=1}^n w_i x_i / \sum_{i=1}^n w_i     => Sum(w[i]*x[i], (i, 1, n))/Sum(w[i], (i, 1, n))
\sum_{i=1}^n x_i \sum_{i=1}^n y_i           => Sum(x[i], (i, 1, n))*Sum(y[i], (i, 1, n))
\sum_{i=1}^n\sum_{j=1}^i a_{ij}             => Sum(Sum(a[i, j], (j, 1, i)), (i, 1, n))
\sum_{k \ge 0} x^k                          => Sum(x^k, (k, 0, oo))
\prod_{k=1}^n (1+r_k)                       => Product(1 + r[k], (k, 1, n))
v + v^2 + \dots + v^n                       => Sum(v^k, (k, 1, n))
1 + 2v + 3v^2 + \cdots                      => Sum((k + 1)*v^k, (k, 0, oo))
1^2 + 2^2 + \ldots + n^2                    => Sum(k^2, (k, 1, n))
1 + 3 + \dots + (2n-1)                      => Sum(2*k - 1, (k, 1, n))
v^t\,_tp_x + w_\bullet + \overset{\circ}{e}_x => v^t*t_p_x + w_dot + e_mathring_x
\left. x^2 \right|_{x=0}^{1}                => 1^2 - 0^2
\frac{d_1}{d_2}                             => d_1/d_2
\int_0^d x\,dx + d                          => Integral(x, (x, 0, d)) + d
\int_0^1\int_0^y xy\,dx\,dy                 => Integral(Integral(x*y, (x, 0, y)), (y, 0, 1))
\int_1^2 \frac{dx}{x}                       => Integral(1/x, (x, 1, 2))
\int_0^t \mu_{x+s}\,ds                      => Integral(mu(x + s), (s, 0, t))
\lim_{x \to 0^+} x \ln x                    => Limit(x*log(x), x, 0, "+")
\frac{\partial^2}{\partial x^2} x^3         => diff(diff(x^3, x), x)
\frac{d}{1-d}                               => d/(1 - d)
\mathbb E[X|Y] + E(X \mid X>d)              => E(X | Y) + E(X | X > d)
\text{Var}\,(X) + Cov(X,Y)                  => Var(X) + Cov(X, Y)
\mathbf{E}\left[X \middle| Y\right]         => E(X | Y)
E[|X|] + (E[X])^2                           => E(Abs(X)) + E(X)^2
\Pr\{a < X \le b\} + P(X > 1, Y > 1)        => P(a < X and X <= b) + P(X > 1, Y > 1)
P(1+i)                                      => P*(1 + i)
E[(X-d)_+^2] + (x-d)^+                      => E(Max(X - d, 0)^2) + Max(x - d, 0)
X \wedge u - X \wedge d                     => Min(X, u) - Min(X, d)
E[X \wedge (d+u)]                           => E(Min(X, d + u))
\Gamma(a)\Phi(z)                            => gamma(a)*Phi(z)
B^\top B^{-1}                               => transpose(B)*inverse(B)
\underbrace{ab}_{\text{cost}} + c           => a*b + c
\begin{cases}x & x>0\\0 & \text{else}\end{cases} => Piecewise((x, x > 0), (0, True))
"""

REFUSED = r"""
E(X)^2
\mathbb{E}[X]^2
\mathbb{E}X^2
E(X-d)_+
\mathbb{E}_\theta[X]
\Pr(A)
1/2x
x^2/2\sigma^2
\ln 2x
\ln x / y
\ln(1+i)^n
\sin^{-1} x
1.05^10
x^2^3
2\frac{1}{2}
2\ 3
1,5
0{,}050
1e5
x2
\min(100,200)
n!!
g(x)
S(0)
\operatorname{VaR}(X+Y)
2{a+b}
c - {a+b}
{a+b}^2
X \wedge d + u
2X \wedge d
\sum_{k=1}^n a_k + b_k
\prod_{k=1}^n a_k b
\sum_{i \ne j} x_i
\int x\,dx
\int_0^d d\,x\,\mathrm{d}x
\int_0^1 x\,dF(x)
\overline{x+y}
\mathbf{x}\mathbf{y}
\Delta x
Y^L
premium
a \pm b
1 + 2 + \dots
1 + 2 + 4 + \dots + 2n
\frac{d}{dx}(x+1) x
v^t _tp_x
V(X+Y)
P(X > a \wedge Y > b)
\int_0^1 a d x\,dt
\unknown{x}
(a+b
"""


def reading(source):
    term = read_side(tokens_of(source, standard_macros(), is_latex=True), Vocabulary(OPTIONS))
    return text_of(term, OPTIONS)


@pytest.mark.parametrize("line", READINGS.strip().splitlines())
def test_a_formula_is_read_as_its_typed_twin(line):
    source, typed = map(str.strip, line.split("=>"))
    assert reading(source) == typed


@pytest.mark.parametrize("source", REFUSED.strip().splitlines())
def test_unknown_or_ambiguous_notation_is_refused(source):
    with pytest.raises(Unread):
        reading(source)
