"""The six coefficients of c̄ γ^a (γ₅) b: outside values, and ten digits where the closed forms are 0/0.

They are in units of α_s/π, with C_F = 4/3, at μ² = m_b m_c, and multiply γ^a, v_b^a and v_c^a. Quark 1 is the charm.
"""

from functools import cache

import mpmath
import pytest
from sympy import Float, N, Rational, nsimplify, pi, sqrt, symbols

from cdetools import C_F, IntegralError, RecoilIntegral, alpha_s, gamma, gamma5, hqet, mu

m_c, m_b, w = symbols("m_c m_b w", positive=True)

# From the formulae in the EOS flavour-physics program, at m_c/m_b = 0.1 and w = 1.2.
EOS = [1.55114572308, -0.497741698057, -0.111776678060, 0.300150021018, -1.43829827909, 0.202281341738]

HARD_POINTS = {
    "zero recoil": ("0.3", "1"),
    "almost zero recoil": ("0.3", "1.000000000001"),
    "equal masses at zero recoil": ("1", "1"),
    "equal masses": ("1", "1.3"),
    "almost equal masses": ("0.99999", "1.3"),
    "almost equal masses at zero recoil": ("0.99999", "1"),
    "almost both": ("0.99999", "1.000000000001"),
    "very unequal masses": ("0.0001", "1.3"),
    "very unequal masses at zero recoil": ("0.0001", "1"),
    "massless lepton pair": ("0.5", "1.25"),
}
each_hard_point = pytest.mark.parametrize(("z", "recoil"), HARD_POINTS.values(), ids=HARD_POINTS)


@cache
@mpmath.workdps(120)
def reference(z, recoil):
    """The closed forms, a hair's breadth from the point, with digits to spare for their cancellations."""
    z, w = mpmath.mpf(z), mpmath.mpf(recoil) + mpmath.mpf("1e-30")
    root, gap = mpmath.sqrt(w**2 - 1), w - (z + 1 / z) / 2
    u = w + root
    r = mpmath.log(u) / root
    dilogs = sum(n * mpmath.polylog(2, 1 - x).real for n, x in [(2, z / u), (-2, z * u), (1, u**2), (-1, u**-2)])
    omega = w * dilogs / (2 * root) - w * r * mpmath.log(z) + 1

    def first(s):
        top = 2 * (w + s) * ((3 * w - s) * z - z**2 - 1) * r - (z**2 - 1) * mpmath.log(z)
        return top / (6 * z * gap) - 2 + 2 * omega / 3

    def second(s, z):
        cubic = (4 * w**2 + 2 * s * w) * z**2 - (2 * s * w**2 + 5 * w - s) * z - (w + s) * z**3 + 2
        rest = (z**2 - (4 * w - 2 * s) * z + 3 - 2 * s * w) * mpmath.log(z) - 2 * (z - s) * gap
        return -(cubic * r + z * rest) / (6 * z**2 * gap**2)

    return [float(x) for s in (1, -1) for x in (first(s), second(s, z), s * second(s, 1 / z))]


def corrections(masses, recoil, velocities=(hqet.v2, hqet.v1)):
    """One matching of V + A gives both currents."""
    current = hqet.match_heavy_heavy(gamma("a") * (1 + gamma5), *masses, recoil)
    basis = [x("a") * parity for parity in (1, gamma5) for x in (gamma, *velocities)]
    units = {C_F: Rational(4, 3), mu: sqrt(nsimplify(masses[0] * masses[1], rational=True))}
    return [pi * x.diff(alpha_s).subs(units) for x in current.coefficients(basis)]


@cache
def symbolic():
    return corrections((m_c, m_b), w)


@cache
def at_zero_recoil():
    return hqet.match_heavy_heavy(gamma("a") * (1 + gamma5), m_c, m_b)


def substituted(z, recoil):
    return [x.subs({m_c: Rational(z), m_b: 1, w: Rational(recoil)}) for x in symbolic()]


def ten_digits(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-14)


def numbers(values):
    return [float(N(x)) for x in values]


def test_the_reference_reproduces_the_outside_values():
    assert reference("0.1", "1.2") == ten_digits(EOS)
    assert reference("0.5", "1.25")[:2] == pytest.approx([0.771376128, -0.372526093], abs=1e-9)


def test_the_outside_values_by_quadrature():
    assert numbers(corrections((0.1, 1), 1.2)) == ten_digits(EOS)


def test_the_outside_values_in_closed_form():
    closed = [x.doit() for x in substituted("0.1", "1.2")]
    assert not any(x.has(RecoilIntegral) for x in closed)
    assert [complex(N(x)) for x in closed] == ten_digits(EOS)


@each_hard_point
def test_numbers_substituted_afterwards(z, recoil):
    assert numbers(substituted(z, recoil)) == ten_digits(reference(z, recoil))


@each_hard_point
def test_floats_substituted_afterwards(z, recoil):
    point = {m_c: Float(z), m_b: 1.0, w: Float(recoil)}
    assert numbers(x.subs(point) for x in symbolic()) == ten_digits(reference(z, recoil))


@each_hard_point
def test_numbers_passed_directly(z, recoil):
    expected = reference(z, recoil)
    if recoil == "1":
        # γ, v₁ and v₂ are then one structure, and v γ₅ is none.
        found, expected = corrections((float(z), 1), 1, velocities=()), [sum(expected[:3]), expected[3]]
        assert numbers(found) == ten_digits(expected)
    else:
        assert numbers(corrections((float(z), 1), float(recoil))) == ten_digits(expected)


@pytest.mark.parametrize("z", ["1", "0.99999", "0.0001"])
def test_masses_substituted_into_the_current_at_zero_recoil(z):
    current, expected = at_zero_recoil().subs({m_b: 1, m_c: float(z)}), reference(z, "1")
    found = current.coefficients([gamma("a"), gamma("a") * gamma5])
    found = [pi * x.diff(alpha_s).subs({C_F: Rational(4, 3), mu: 2}) for x in found]
    assert numbers(found) == ten_digits([sum(expected[:3]), expected[3]])


@pytest.mark.parametrize("point", [{w: Rational(1, 2)}, {m_c: -1}], ids=str)
def test_an_impossible_value_is_also_refused_afterwards(point):
    with pytest.raises(IntegralError, match="w ≥ 1 and positive masses"):
        symbolic()[0].subs(point)
