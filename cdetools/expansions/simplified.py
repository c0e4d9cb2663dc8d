"""The simplified CDE: shift iD → iD − p, expand in open covariant derivatives, and integrate. Eqs. (B.46)–(B.53)."""

from collections.abc import Iterator
from fractions import Fraction

from sympy import Expr, I

from cdetools.algebra.letters import METRIC, Head, Letter, P, Word
from cdetools.algebra.normal import is_free
from cdetools.algebra.scalars import ONE, Weight
from cdetools.algebra.terms import UNIT, Terms, add, heads, put, scale, term
from cdetools.algebra.words import dimension, join
from cdetools.expansions.geometric import Expansion

LIMIT = 12


def image(letter: Letter, dim: float) -> Terms | None:
    """e^{−ip·x} D e^{ip·x} = D + ip. Only open derivatives feel the plane wave."""
    if letter[0].kind in ("D", "partial"):
        return add(term(letter), term((METRIC, P, letter[1]), times=I))
    return None


def finish(integrated: Terms) -> Terms:
    """Nothing is left to do: the open derivatives that survive add up to commutators by themselves."""
    return integrated


def logarithm(kind: Head, dim: float) -> Terms | None:
    """tr ln(X₀ + V) = −Σ tr (−V/X₀)^n / n, if X₀ is a number and the letters are free to be rotated.

    The n rotations of a product of vertices are equal, so only one of each is made.
    """
    numerator, propagator, vertices = Expansion(image).denominator(kind, dim)
    if numerator is not UNIT or not all(map(is_free, heads(vertices))):
        return None
    total: Terms = {}
    for word, monomial, weight in _necklaces([(*key, x) for key, x in scale(vertices, -propagator).items()], dim):
        put(total, word, -weight, monomial)
    return total


def _necklaces(vertices: list[tuple[Word, Expr, Weight]], dim: float) -> Iterator[tuple[Word, Expr, Weight]]:
    """The least rotation of each cyclic product, over its symmetry factor (Fredricksen–Kessler–Maiorana)."""
    sizes = [dimension(word) for word, _, _ in vertices]
    stack: list[tuple[tuple[int, ...], int, float, Word, Expr, Weight]] = [((), 1, 0, (), ONE, 1)]
    while stack:
        chosen, period, size, word, monomial, weight = stack.pop()
        if chosen and len(chosen) % period == 0:
            yield word, monomial, weight * Fraction(period, len(chosen))
        floor = chosen[-period] if chosen else 0
        for n in range(floor, len(vertices)):
            if size + sizes[n] <= dim:
                new_period = period if n == floor else len(chosen) + 1
                grown: Terms = {}
                put(grown, join(word, vertices[n][0])[0], weight * vertices[n][2], monomial, vertices[n][1])
                stack += [((*chosen, n), new_period, size + sizes[n], *key, x) for key, x in grown.items()]
