"""The Lagrangian at one loop, against what the form factors of Manohar, hep-ph/9701294, imply."""

from functools import cache

import pytest
from sympy import I, Rational, Symbol, log, pi

from cdetools import C_A, C_F, D, InputError, alpha_s, bar, hqet, mu
from cdetools.course import check

m = Symbol("m", positive=True)
C_MAG = 1 + alpha_s / (2 * pi) * (C_F + C_A * (1 - log(m / mu)))
DARWIN = Rational(8, 3) * C_F * log(m / mu) + C_A * (Rational(1, 2) + Rational(2, 3) * log(m / mu))
EXPECTED = {"c_kin": 1, "c_mag": C_MAG, "c_D": 1 + alpha_s / pi * DARWIN, "c_S": 2 * C_MAG - 1}
NAMES = {1: ["c_kin", "c_mag"], 2: list(EXPECTED)}

matched = cache(hqet.match_lagrangian)


@pytest.mark.parametrize(("order", "name"), [(order, name) for order in NAMES for name in NAMES[order]])
def test_coefficient(order, name):
    check(name, matched(m, order)[name], printed=EXPECTED[name])


@pytest.mark.parametrize("order", NAMES)
def test_each_operator_has_one_coefficient(order):
    assert list(matched(m, order)) == list(hqet.lagrangian_operators(m, order)) == NAMES[order]


def test_a_numerical_mass():
    found = matched(4.8, 1)
    assert found["c_kin"] == 1
    check("c_mag", found["c_mag"], printed=C_MAG.subs(m, Rational(24, 5)))


@pytest.mark.parametrize("order", [0, 3, -1, 1.5, "2", None])
def test_other_orders_are_refused(order):
    with pytest.raises(InputError, match="order"):
        hqet.match_lagrangian(m, order)


@pytest.mark.parametrize("mass", [0, -4.8, -m])
def test_a_mass_that_is_not_positive_is_refused(mass):
    with pytest.raises(InputError, match="must be positive"):
        hqet.match_lagrangian(mass, 1)


def test_a_redefinition_adds_the_equation_of_motion_on_both_sides():
    h, time = hqet.heavy_fields()[0], I * D(hqet.v)
    assert hqet.redefinition(bar(h) * time * h, h, time / m) == 2 * bar(h) * time**2 * h / m
    assert hqet.redefinition(bar(h) * time * h, h, I) == 0
