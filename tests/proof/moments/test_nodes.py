import pickle
from xml.etree import ElementTree

import pytest
import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof import Cov, E, Random, Var

X, Y, g, h = map(Random, "XYgh")
a = sp.Symbol("a")


def test_nothing_is_simplified_on_construction():
    assert E(E(X)) != E(X)
    assert E(a) != a
    assert Cov(X, X) != Var(X)
    assert E(g | g) != g


def test_the_bar_and_the_keyword_agree():
    assert E(a | g) == E(a, given=g)
    assert Cov(X, a * Y + 1 | g, h) == Cov(X, a * Y + 1, given=[g, h])
    assert Var(E(X | g) | h) == Var(E(X | g), given=(h,))


def test_moments_survive_substitution_and_pickling():
    moment = Cov(X, a * Y | g)
    assert moment.subs({a: 2, g: h}) == Cov(X, 2 * Y | h)
    assert pickle.loads(pickle.dumps(moment)) == moment


def test_printing():
    moment = Cov(X, Y | g, h) ** 2
    assert str(moment) == "Cov(X, Y | g, h)**2"
    assert sp.latex(moment) == r"\operatorname{Cov}\left(X, Y \,\middle|\, g, h\right)^{2}"
    markup = ElementTree.fromstring(sp.mathml(moment, printer="presentation"))
    assert markup.tag == "msup"
    assert "".join(markup.itertext()) == "Cov(X,Y|g,h)2"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: E(X | a), "not random"),
        (lambda: E(X, g), "Put | before"),
        (lambda: Cov(X | g, Y), "one |"),
        (lambda: E(g > 0), "takes quantities"),
    ],
)
def test_misuse_is_explained(build, message):
    with pytest.raises(InputError) as raised:
        build()
    assert message in str(raised.value)
