"""Theories in which the loop mixes fields, checked against the same theory in variables where it does not."""

import pytest
from sympy import I, Rational, expand, pi, symbols

from cdetools import D2, CDEError, Dslash, bar, fermion, gamma5, rges, scalar

m, y, z, lam = symbols("m y z lambda", positive=True)
a, b, psi, chi = scalar("a"), scalar("b"), fermion("psi", "singlet"), fermion("chi", "singlet")
FREE = -a * D2 * a / 2 - b * D2 * b / 2 + bar(psi) * I * Dslash * psi
QUARTICS = [a**n * b ** (4 - n) for n in range(5)]


def test_two_scalars_with_one_yukawa_partner():
    """Only the combination y a + z b couples, so its length runs like a single Yukawa coupling."""
    running = rges(FREE - (y * a + z * b) * bar(psi) * psi, [a, b, psi], [y, z], ignore=QUARTICS)
    assert [expand(16 * pi**2 * running[x] - 5 * x * (y**2 + z**2)) for x in (y, z)] == [0, 0]


def test_a_chiral_yukawa_coupling():
    """ψ_L and χ_R together are one Dirac fermion with a real scalar, and the other two halves are free."""
    right = (1 + gamma5) * Rational(1, 2)
    yukawa = a * bar(psi) * right * chi
    lagrangian = FREE + bar(chi) * I * Dslash * chi - y * (yukawa + bar(yukawa))
    assert rges(lagrangian, [a, psi, chi], [y], ignore=[a**4])[y] == 5 * y**3 / (16 * pi**2)


def test_a_higgs_mass_runs_like_any_other():
    assert rges(-a * (D2 - m**2) * a / 2 - lam * a**4 / 24, [a], [m**2, lam])[m**2] == lam * m**2 / (16 * pi**2)


def test_refusals():
    many = fermion("many", "singlet", flavours=3)
    with pytest.raises(CDEError, match="same `flavours`"):
        rges(FREE + bar(many) * I * Dslash * many + a * (bar(many) * psi + bar(psi) * many), [a, psi, many], [])
    with pytest.raises(CDEError, match="does not depend on y"):
        rges(FREE, [a], [y])
    with pytest.raises(CDEError, match="must be a list"):
        rges(FREE, a, [y])
