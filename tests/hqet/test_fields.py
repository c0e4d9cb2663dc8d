"""Heavy fields: the split, the 1/m expansion, reparameterization, and Dirac structures between two of them."""

import pytest
from sympy import I, Symbol, symbols

from cdetools import (
    D,
    D_perp,
    Dslash,
    G,
    InputError,
    bar,
    classical_solution,
    dot,
    fermion,
    gamma,
    gamma5,
    gamma_perp,
    hqet,
    integrate_out,
    inverse,
    projector,
    sigma,
    vector,
)
from cdetools.hqet import v, v1, v2

m = Symbol("m", positive=True)
k, Q, (h, H) = vector("k", unit=False), fermion("Q"), hqet.heavy_fields()
QCD = bar(Q) * (I * Dslash - m) * Q
along, across = I * D(v), I * gamma("a") * D_perp("a", v)
KINETIC = -bar(h) * D_perp("a", v) ** 2 * h / (2 * m)
MAGNETIC = I * bar(h) * sigma("a", "b") * G("a", "b") * h / (4 * m)


@pytest.fixture(scope="module")
def split():
    return hqet.split_quark(QCD, Q, m, h, H)


def test_the_two_components_are_eigenvectors_of_the_velocity():
    assert gamma(v) * h == h
    assert gamma(v) * H == -H
    assert bar(H) * gamma(v) == -bar(H)
    assert projector(v, -1) * h == 0
    assert bar(h) * H == 0


def test_the_phase_adds_the_quarks_momentum():
    assert hqet.remove_phase(QCD, Q, m) == bar(Q) * (I * Dslash + m * gamma(v) - m) * Q
    assert hqet.remove_phase(QCD, Q, 4.8, v1) == QCD + 4.8 * bar(Q) * gamma(v1) * Q


def test_the_phase_leaves_other_quarks_alone():
    light = bar(fermion("q")) * I * Dslash * fermion("q")
    assert hqet.remove_phase(light, Q, m) == light


def test_the_split_leaves_h_massless_and_gives_the_small_component_twice_the_mass(split):
    mixing = bar(h) * across * H + bar(H) * across * h
    assert split == bar(h) * along * h - bar(H) * (along + 2 * m) * H + mixing


def test_the_small_component_follows_the_large_one(split):
    assert classical_solution(split, [H])[0] == inverse(along + 2 * m) * across * h


def test_the_tree_level_lagrangian(split):
    local = hqet.expand_in_mass(integrate_out(split, [H]), m, 1)
    assert local == bar(h) * along * h + KINETIC + MAGNETIC


@pytest.mark.parametrize("order", range(4))
def test_an_inverse_expands_as_a_geometric_series(order):
    series = sum((-along) ** n / (2 * m) ** n for n in range(order + 1))
    assert hqet.expand_in_mass(2 * m * inverse(along + 2 * m), m, order) == series


def test_coefficients_are_expanded_too():
    x = Symbol("x", positive=True)
    assert hqet.expand_in_mass(along * m / (m + x), m, 2) == along * (1 - x / m + x**2 / m**2)


def test_a_boost_adds_a_momentum_inside_inverses_but_not_to_a_field_strength():
    assert hqet.boost(inverse(along + 2 * m), k) == inverse(along + dot(v, k) + 2 * m)
    assert hqet.boost(G("a", "b"), k) == G("a", "b")


def variation(lagrangian):
    return hqet.expand_in_mass(hqet.reparameterize(lagrangian, h, m, k) - lagrangian, m, 1)


def test_reparameterization_fixes_the_kinetic_term_and_not_the_magnetic_one():
    c_kin, c_mag = symbols("c_kin c_mag")
    change = variation(bar(h) * along * h + c_kin * KINETIC + c_mag * MAGNETIC)
    assert change != 0
    assert change.subs(c_kin, 1) == 0


def test_the_rebuilt_quark_is_reparameterization_invariant():
    assert variation(h + across * h / (2 * m)) == 0
    assert variation(h) == -gamma(k) * h / (2 * m)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (gamma("a"), v("a")),
        (gamma5, 0),
        (gamma_perp("a", v), 0),
        (sigma("a", v), 0),
        (gamma(v) * gamma5 * gamma("a"), -gamma("a") * gamma5),
    ],
    ids=str,
)
def test_between_equal_velocities(matrix, expected):
    assert hqet.between(matrix) == hqet.between(expected)
    assert bool(hqet.between(matrix)) == bool(expected)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (gamma("a"), gamma("a")),
        (gamma5 * gamma(v1), -gamma5),
        (gamma(v2) * gamma("a"), 2 * v2("a") - gamma("a")),
        (gamma("a") * gamma(v1), 2 * v1("a") - gamma("a")),
        (gamma(v2) * gamma(v1), 2 * dot(v1, v2) - 1),
        (I * (sigma("a", v1) - sigma("a", v2)), 2 * gamma("a") - v1("a") - v2("a")),
    ],
    ids=str,
)
def test_between_different_velocities(matrix, expected):
    assert hqet.between(matrix, v1, v2) == expected


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: hqet.heavy_fields(k), "unit"),
        (lambda: hqet.split_quark(QCD, Q, m, H, h), "large and small"),
        (lambda: hqet.split_quark(QCD, Q, m, h, hqet.heavy_fields(v1)[1]), "large and small"),
        (lambda: hqet.split_quark(QCD, Q, 0, h, H), "must be positive"),
        (lambda: hqet.expand_in_mass(along, 4.8, 1), "must be a symbol"),
        (lambda: hqet.expand_in_mass(along, m, -1), "order"),
        (lambda: hqet.reparameterize(QCD, Q, m, k), "heavy field"),
        (lambda: hqet.reparameterize(h, h, m, v1), "unit=False"),
    ],
)
def test_bad_input_is_refused(call, reason):
    with pytest.raises(InputError, match=reason):
        call()
