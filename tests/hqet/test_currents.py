"""Matched currents against ordinary Feynman diagrams, and what the matching refuses."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from sympy import I, N, Rational, nan, oo, pi, symbols

from cdetools import C_F, D, InputError, T, alpha_s, fermion, field, gamma, gamma5, hqet, mu, sigma
from tests.explicit import GAMMA, GAMMA5, VELOCITY
from tests.hqet.diagrams import ONE, Quark, correction, spinors

m1, m2, w = symbols("m_1 m_2 w", positive=True)
SCALE = 1.7
AT_REST = np.array([1.0, 0, 0, 0])

# The number of γ's, and the coefficients of 1 and γ₅ that follow them.
CURRENTS = {
    "scalar": (0, 1, 0),
    "pseudoscalar": (0, 0, 1),
    "vector": (1, 1, 0),
    "axial": (1, 0, 1),
    "tensor": (2, 1, 0),
    "V-A": (1, 1, -1),
}
each_current = pytest.mark.parametrize("name", CURRENTS)


def structures(rank, velocities):
    """What can have this many indices. The current itself comes first."""
    vectors = [gamma, *velocities]
    pairs = [I * (x("a") * y("b") - x("b") * y("a")) for n, x in enumerate(vectors) for y in vectors[:n]]
    return [[1], [x("a") for x in vectors], [sigma("a", "b"), *pairs]][rank]


def matrices(rank, velocities, a, b):
    """The same list, as 4 × 4 matrices for one value of the indices."""
    vectors = [GAMMA, *(np.multiply.outer(x, ONE) for x in velocities)]
    pairs = [1j * (x[a] @ y[b] - x[b] @ y[a]) for n, x in enumerate(vectors) for y in vectors[:n]]
    spin = 0.5j * (GAMMA[a] @ GAMMA[b] - GAMMA[b] @ GAMMA[a])
    return [[ONE], [x[a] for x in vectors], [spin, *pairs]][rank]


def dirac_structure(name):
    rank, even, odd = CURRENTS[name]
    return structures(rank, [])[0] * (even + odd * gamma5)


def coefficients(current, name, velocities):
    rank, even, odd = CURRENTS[name]
    parities = [x for x, size in ((1, even), (gamma5, odd)) if size]
    return current.coefficients([x * parity for parity in parities for x in structures(rank, velocities)])


def assert_agrees_with_diagrams(found, name, first, second, velocities):
    """At tree level and at one loop, for every value of the indices."""
    rank, even, odd = CURRENTS[name]
    parities = [x for x, size in ((ONE, even), (GAMMA5, odd)) if size]
    recoil = first.velocity[0] if second.velocity is AT_REST else 1
    values = {m1: first.mass, m2: second.mass, w: recoil, mu: SCALE, C_F: 1}
    values = {symbol: Rational(str(value)) for symbol, value in values.items()}
    found = [x.subs(values) for x in found]
    tree = [complex(x.subs(alpha_s, 0)) for x in found]
    loop = [complex(N(4 * pi * x.diff(alpha_s))) for x in found]
    for a, b in product(range(4 if rank else 1), range(4 if rank == 2 else 1)):
        plain = matrices(rank, velocities, a, b)
        current = plain[0] @ (even * ONE + odd * GAMMA5)
        basis = [spinors(first) @ x @ parity @ spinors(second) for parity in parities for x in plain]
        expected = spinors(first) @ current @ spinors(second), correction(current, rank, first, second, SCALE)
        for ours, theirs in zip((tree, loop), expected, strict=True):
            np.testing.assert_allclose(np.tensordot(ours, basis, 1), theirs, rtol=0, atol=1e-9)


@each_current
def test_heavy_light(name):
    found = coefficients(hqet.match_heavy_light(dirac_structure(name), m2), name, [hqet.v])
    assert_agrees_with_diagrams(found, name, Quark(0, VELOCITY), Quark(4.8, VELOCITY), [VELOCITY])


@pytest.mark.parametrize("name", [name for name in CURRENTS if name != "pseudoscalar"])
def test_heavy_heavy_at_zero_recoil(name):
    found = coefficients(hqet.match_heavy_heavy(dirac_structure(name), m1, m2), name, [])
    assert_agrees_with_diagrams(found, name, Quark(1.4, VELOCITY), Quark(4.8, VELOCITY), [])


def test_the_pseudoscalar_current_vanishes_at_zero_recoil():
    assert hqet.match_heavy_heavy(gamma5, m1, m2) == 0
    assert np.allclose(correction(GAMMA5, 0, Quark(1.4, VELOCITY), Quark(4.8, VELOCITY), SCALE), 0)


@cache
def at_any_recoil(name):
    return coefficients(hqet.match_heavy_heavy(dirac_structure(name), m1, m2, w), name, [hqet.v1, hqet.v2])


@each_current
@pytest.mark.parametrize(
    ("first", "second"),
    [(Quark(1.4, VELOCITY), Quark(4.8, AT_REST)), (Quark(3, np.array([2.6, 0, 1.44, 1.92])), Quark(2, AT_REST))],
    ids=["w=1.25", "w=2.6"],
)
def test_heavy_heavy_at_finite_recoil(name, first, second):
    assert_agrees_with_diagrams(at_any_recoil(name), name, first, second, [first.velocity, second.velocity])


@pytest.mark.parametrize("mass", [0, 1.4])
def test_the_diagrams_forget_the_gluon_mass(mass):
    quarks = Quark(mass, VELOCITY), Quark(4.8, AT_REST)
    small, smaller = (correction(GAMMA[1], 1, *quarks, SCALE, gluon_mass=x) for x in (1e-11, 1e-14))
    assert abs(small).max() > 0.1
    np.testing.assert_allclose(small, smaller, rtol=0, atol=1e-9)


@pytest.mark.parametrize("recoil", [0.999999, 0, -2, 1 + I])
def test_a_recoil_below_one_is_refused(recoil):
    with pytest.raises(InputError, match="at least 1"):
        hqet.match_heavy_heavy(gamma("a"), 1, 2, recoil)


@pytest.mark.parametrize("mass", [0, -4.8, -m1, I])
def test_a_mass_that_is_not_positive_is_refused(mass):
    with pytest.raises(InputError, match="must be positive"):
        hqet.match_heavy_light(gamma("a"), mass)
    for masses in [(mass, 1), (1, mass)]:
        with pytest.raises(InputError, match="must be positive"):
            hqet.match_heavy_heavy(gamma("a"), *masses, 1.2)


@pytest.mark.parametrize("number", [nan, oo, float("nan"), "heavy"], ids=str)
def test_a_mass_or_recoil_that_is_no_finite_number_is_refused(number):
    with pytest.raises(InputError):
        hqet.match_heavy_light(1, number)
    with pytest.raises(InputError):
        hqet.match_heavy_heavy(1, 1, 2, number)


@pytest.mark.parametrize("structure", [field("U") * gamma("a"), fermion("q"), D("a"), T("a")], ids=str)
def test_a_current_that_holds_fields_is_refused(structure):
    with pytest.raises(InputError, match="γ matrices and vectors only"):
        hqet.match_heavy_light(structure, m1)
    with pytest.raises(InputError, match="γ matrices and vectors only"):
        hqet.match_heavy_heavy(structure, m1, m2, w)
