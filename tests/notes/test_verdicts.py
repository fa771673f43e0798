"""Small notes, and the verdict on each of their steps."""
# ruff: noqa: E501

import pytest

LETTERS = {"proved": "P", "checked": "C", "defined": "D", "refuted": "R"}
LETTERS |= {"undecided": "?", "unread": "U"}


def cases(table):
    """A line is the verdicts, then the note. In it, [[...]] is a comment and ¶ a line break."""
    rows = (line.split(maxsplit=1) for line in table.strip().splitlines())
    return pytest.mark.parametrize(("expected", "note"), list(rows))


def verdicts(verify, note):
    text = note.replace("[[", "<!-- rateproof: ").replace("]]", " -->").replace("¶", "\n")
    return "".join(LETTERS[verdict] for verdict in verify(text).table["verdict"])


@cases(r"""
P   $$ 0.1 + 0.2 = 0.3 $$
R   $$ 2 + 2 = 5 $$
R   $$ 100 + 200 = 301 $$
R   $$ \frac12 + \frac13 = \frac57 $$
R   $$ 7/2 = 4 $$
C   $$ 1/8 = 0.13 $$
R   $$ 1/3 = 0.335 $$
?   $$ 2/3 = 0.666 $$
C   $$ 0.33 \times 300 = 100 $$
C   $$ 12{,}500/0.38609 = 32{,}375.50 $$
R   $$ 12{,}500/0.38609 = 32{,}377.50 $$
C   $$ 12{,}500/0.38609 \approx 32{,}400 $$
R   $$ 12{,}500/0.38609 \approx 32{,}500 $$
CC  $$ 1000(1.05)^{10} + 1000(1.05)^5 = 1{,}629 + 1{,}276 = 2{,}906 $$
?   $$ 1000 \times 1.05^{10} = 1682.89 $$
R   At 5%, $$ 1000 \times 1.05^{10} = 1682.89 $$
?   At about 5%, $$ 1000 \times 1.05^{10} = 1682.89 $$
C   $$ 1270/1750 = 72.6% $$
R   $$ 1270/1750 = 75\% $$
C   $$ \frac{750}{1001} \times 100 = 74.9\% $$
C   $$ 1.05^{100} \approx 1.3 \times 10^2 $$
C   $$ \int_0^{2.5} e^{-0.04t}\,dt = 2.3791 $$
R   $$ \int_0^{2.5} e^{-0.04t}\,dt = 2.7391 $$
C   $$ \sum_{k=1}^{10} 1.05^{-k} = 7.7217 $$
?   $$ \ln(1 + 1/7) \approx 1/7 $$
?   $$ \log 1000 = 3 $$
?   $$ 2{,}000{,}000 \times 0.6 = 1.2 \text{ million} $$
U   $$ 1/0 = 1 $$
PR  $$ 1.05^2 > 1.1 > 1.3 $$
U   $$ 1,5 + 1,5 = 3 $$
UU  $$ 0{,}5 = 1/2 $$ $$ 1{,}250 = 5/4 $$
?   $$ 1.000 + 500 = 1.500 $$
?   $$ 100/3 + 100/3 = 33 + 33 $$
U   $$ 9^{9^{9^9}} = 1 $$
C   $$ a_{\overline{10}|5\%} = 7.7217 $$
R   $$ s_{\overline{10}|0.0525} = 13.7256 $$
""")
def test_a_step_between_numbers_allows_for_rounding_and_no_more(expected, note, verify):
    assert verdicts(verify, note) == expected


@cases(r"""
?    $$ (a+b)^2 = a^2 + b^2 $$
R    [[]] $$ (a+b)^2 = a^2 + b^2 $$
PR   [[--positive x]] $$ \sqrt{x^2} = x $$ [[]] $$ \sqrt{x^2} = x $$
PRP  [[]] $$ (a+b)^2 = (a+b)(a+b) = a^2 + b^2 = b^2 + a^2 $$
P    [[]] $$ \sqrt{x^2} = x, \quad x > 0 $$
P    [[]] $$ \sqrt{x^2} = x \quad \text{for } x \ge 0 $$
?    [[]] $$ x^2 = x \quad \text{for } x = 0, 1 $$
?    [[]] $$ (1+x)^n \approx 1 + nx $$
?    [[--positive i,n,P,L]] $$ P a_{\overline{n}|} = L $$
?    [[--positive i,n]] $$ \frac{1 - v^n}{i} = \frac{1 - 1.05^{-10}}{0.05} $$
C    With $i = 5\%$ and $n = 10$, $$ \frac{1 - (1+i)^{-n}}{i} = 7.7217 $$
C    [[--positive P]] $$ 1.05^{-10} P = 0.6139 P $$
R    [[--positive P]] $$ 1.0525^{-10} P = 0.6995 P $$
?    [[]] $$ p_x + q_x = 1 $$
?    [[]] $$ \sum_{i=1}^n (x_i - \bar x) = 0 $$
??   [[]] $$ 0 < v < 1 $$
R    [[--positive p --assume "p < 1"]] $$ \sum_{k=0}^\infty (1-p)p^k = 2 $$
C    [[--assume "X ~ Exponential(1/2000)"]] $$ E[X \wedge 500] = 442.40 $$
R    [[--assume "X ~ Exponential(1/2000)"]] $$ E[X \wedge 500] = 424.40 $$
P    $$ \mathrm{Var}(aX + b) = a^2\,\mathrm{Var}(X) $$
R    [[--random X]] $$ \mathrm{Var}(aX + b) = a\,\mathrm{Var}(X) $$
R    [[--random X]] $$ \mathrm{Var}(X) = E[X^2] - E[X] $$
UP   $$ \mathrm{Var}(X) = E(X^2) - E(X)^2 $$ $$ 1 + 1 = 2 $$
U    [[]] $$ \frac{dP}{di} = 0 $$
DP?  [[]] $$ L = x^2 - 2ax $$ $$ \frac{dL}{dx} = 2x - 2a = 0 $$
??   [[]] $$ x^2 > 2x - y \iff x^2 + y > 2x $$
DR   [[]] $$ Z = \frac{n}{n+k} \implies 1 - Z = \frac{n}{n+k} $$
DR   [[]] $$ {}_tp_x = l_{x+t}/l_x $$ $$ {}_{s+t}p_x = {}_sp_x\,{}_tp_x $$
D    [[--positive i,n,d]] $$ \ddot a_{\overline{n}|} = \frac{1-v^n}{d} $$
UU   [[]] $$ x > 0 \wedge y > 0 $$
P    [[--assume "p[x] + q[x] = 1"]] $$ 1 - p_x = q_x $$
U    $$ X \sim N(0, 1) $$
""")
def test_a_symbolic_step_is_refuted_only_where_it_must_be_an_identity(expected, note, verify):
    assert verdicts(verify, note) == expected


@cases(r"""
DP    $$ Z = \frac{n}{n+k} $$ $$ 1 - Z = \frac{k}{n+k} $$
DR    [[]] $$ Z = \frac{n}{n+k} $$ $$ 1 - Z = \frac{n}{k+n} $$
DR    [[]] $$ Z = \frac{n}{n+k} $$ $$ Z = \frac{1}{1+n/k} $$
DDC   [[]] $$ Z = \frac{n}{n+k} $$ $$ Z = \frac{1270}{1750} = 0.7257 $$
DPR   $$ P = 2 \cdot 30 + 45 $$ $$ P = 60 + 45 $$ $$ P = 115 $$
DD    $$ P = 2 \cdot 30 + 45 $$ Now with 3 lives, $$ P = 135 $$
DD    $$ P = 100 $$ $$ P = 120 $$
DRDP  $$ P = 100 + 20 = 130 $$ $$ G = 2P = 260 $$
DDR   $$ Z = 0.7257 $$ $$ P = 1000 Z = 752.7 $$
DD?   $$ r = 0.0525 $$ Now at 6.25%: $$ P = 100(1+r) = 106.25 $$
DD    [[--positive n,k]] $$ Z = \frac{n}{n+k} = \frac{30}{30+10} $$
DP    $$ S(t) = e^{-t} $$ $$ S(a+b) = S(a)S(b) $$
DP    $$ {}_tp_x = e^{-\mu t} $$ $$ {}_{s+t}p_x = {}_sp_x \, {}_tp_{x+s} $$
DDP   $$ P_g = P_n/(1-g) $$ $$ C = (1-g) P_g = P_n $$
DP    $$ M_X(t) = e^{2t} $$ $$ M_X'(0) = 2 $$
DPP   [[]] $$ \sigma^2 = npq $$ $$ \sigma^2/n = pq $$ $$ \sigma = \sqrt{npq} $$
DPCP  $$ s^2 = 3 + 4 = 7 $$ $$ s = 2.646 $$ $$ 2s^2 = 14 $$
??    [[--positive P,L]] $$ 2P = 3L $$ $$ P + L = (P + 4L)/2 + L/4 $$
DPP   [[--assume "iid(X)" --assume "independent(N, X)"]] $$ S = \sum_{i=1}^N X_i $$ $$ E[S] = E[N]E[X] $$ $$ E[2N] = 2E[N] $$
DP    $$ g(x) = \left\{\begin{array}{ll} 0 & x = 0 \\ 1 & x \ne 0 \end{array}\right. $$ $$ g(2) = 1 $$
DP    $$ NPV = 2x $$ $$ 2\,NPV = 4x $$
U?    [[]] $$ Z = \unknown $$ $$ (1-Z)^2 = 1 - Z $$
DDDP  $$ E[N] = 3, \quad E[X] = 50 $$ $$ E[S] = E[N]E[X] = 150 $$
PD    [[--positive i,n --integer n]] $$ \sum_{i=1}^n v^i = a_{\overline{n}|} $$ $$ d = 500 $$
PPR   [[--positive i]] $$ d = 1 - v $$ $$ e^{\delta} = 1 + i $$ $$ d = i(1+i) $$
?     $$ 1 - v = iv $$
DP    [[--positive v,n]] $$ a_{\overline{n}|} = \sum_{k=1}^n v^k = v\frac{1-v^n}{1-v} $$
PD    [[--positive G,c,f]] $$ G = f + cG $$ $$ G = \frac{f}{1-c} $$
""")
def test_a_chain_that_starts_with_a_new_name_defines_it(expected, note, verify):
    assert verdicts(verify, note) == expected


@cases(r"""
P  [[--positive i,n]] $$ \ddot s_{\overline{n}\rceil} = \sum_{k=1}^n (1+i)^k $$
P  [[--positive i,n]] $$ \bar s_{\angl{n}} = \int_0^n (1+i)^t\,dt $$
P  [[--positive i,n]] $$ (Da)_{\overline{n|}} = \sum_{k=1}^n (n-k+1) v^k $$
P  [[--positive i,n]] $$ (I\ddot{a})_{\overline{n}\,|} = \sum_{k=1}^n k v^{k-1} $$
P  [[--positive i,n]] $$ (Is)_{\enclose{actuarial}{n}} = \sum_{k=1}^n k (1+i)^{n-k} $$
P  [[--positive i,n]] $$ (\bar I\bar a)_{\overline{n}|} = \int_0^n t v^t\,dt $$
P  [[--positive i,n,m --integer m]] $$ {}_{m|}a_{\overline{n}|} = \sum_{k=1}^n v^{m+k} $$
P  [[--positive i]] $$ \ddot a_{\overline{\infty}|} = \sum_{k=0}^\infty v^k $$
P  [[--positive i]] $$ a^{(2)}_{\overline{1}|} = (v^{1/2} + v)/2 $$
P  [[--positive i,j,n]] $$ a_{\overline{n}|j} = \sum_{k=1}^n (1+j)^{-k} $$
""")
def test_annuities_are_their_payments_discounted(expected, note, verify):
    assert verdicts(verify, note) == expected


@cases(r"""
PP   $$\begin{aligned} 1+1 &= 2 \\ 2+2 &= 4 \end{aligned}$$
P    $$\begin{aligned} 6 &= 1 + 2 \\ &\quad + 4 - 1 \end{aligned}$$
PP   $$\begin{aligned} 6 &= 3 + 4 \\ &\quad - 1 = 2 \cdot 3 \end{aligned}$$
PP   $$\begin{aligned} 1 &= 1 \\ -2 &= 1 - 3 \end{aligned}$$
P    $$\begin{aligned} 6 &= 1 + \\ & + 5 \end{aligned}$$
P    $$\begin{aligned} 6 &= 2\left(1 + \right. \\ & \left. 2 \right) \end{aligned}$$
U    $$\begin{aligned} 6 &= 2 \\ & (1+2) \end{aligned}$$
P    $$\begin{aligned} & 1 + 2 \\ &= 3 && \text{since } 1 = 1 \end{aligned}$$
PP   $$ 1 + 1 = 2 \quad\text{and}\quad 2 + 2 = 4. $$
PP   $$ 1 + 1 = 2 \implies 2 + 2 = 4 \tag{3} $$
P    $$ 1 + 1 = 2 \qquad (1) $$
P    $$ 1 + 1 = 2 \quad (\text{by the rule}) $$
P    $$ \text{Total: } 1 + 1 \overset{(a)}{=} 2 $$
PP   $$ 1 + 1 = 2 $$ which is $$ = 4/2 $$
PR   $$ 1 + 1 = 2 $$ which is $$ = 500 $$
P?   $$ 1 + 1 = 2 $$ The premium is $$ = 500 $$
PD   $$\begin{aligned} 1 + 1 &= 2 \\ & \text{Premium} \\ &= 500 \end{aligned}$$
UU   $$ 100 = 60 \text{ from A} + 40 \text{ from B} $$ $$ 100 = 5 \text{ at } 20 $$
DDUU $$\begin{aligned} a &= 1 & b &= 2 \\ &= 1 & &= 2 \end{aligned}$$
P    $$\begin{aligned} 6 ={}& 1 + 2 \\ & {} + 3 {} \end{aligned}$$
UU   $$ 6 = 1 + 2 $$ $$ + 3 = 6 $$
P    > $$¶> 1 + 1¶> = 2¶> $$
P    1. Add:¶¶    $$ 1 + 1 = 2 $$
P    Code:¶¶    $$ 1 = 2 $$¶¶`$$ 1 = 2 $$` <!-- $$ 1 = 2 $$ --> $$ 1 = 1 $$
P    ~~~¶$$ 1 = 2 $$¶~~~¶It costs $5 or \$6. $$ 1 = 1 $$
P    $\newcommand{\half}[1][1]{\frac{#1}{2}}$ $$ \half + \half[3] = 2 $$
U    $$ \def\a{\a\a} \a = 1 $$
UP   $$ 1 = 2¶¶# Next¶$$ 1 = 1 $$
""")
def test_layout_changes_no_step(expected, note, verify):
    assert verdicts(verify, note) == expected


@cases(r"""
DDP $$ l_x = 100000 $$ $$ l_{x+1} = 99000 $$ $$ l_{x+1}/l_x = 0.99 $$
DDR $$ q_x = 0.010 $$ $$ q_{x+1} = 0.020 $$ $$ q_x + q_{x+1} = 0.050 $$
D?  $$ q_x = 0.010 $$ $$ (1-q_x)(1-q_{x+1}) = 0.9801 $$
DDP $$ F(m) = 0.5 $$ $$ F(u) = 0.995 $$ $$ F(u) - F(m) = 0.495 $$
DDP $$ S(t) = 0.9 $$ $$ S(2t) = 0.8 $$ $$ S(t) - S(2t) = 0.1 $$
D?  [[--positive n,S --function V]] $$ V(n) = S $$ $$ V(n) - V(0) = 0 $$
DP  [[--positive t]] $$ \mu_x = 0.02 $$ $$ \int_0^t \mu_{x+s}\,ds = 0.02 t $$
?   [[--positive n,k --assume "W = n/(n+k)"]] $$ \lim_{n \to \infty} W = 1 $$
""")
def test_a_value_at_one_point_is_no_constant_function(verify, expected, note):
    assert verdicts(verify, note) == expected
