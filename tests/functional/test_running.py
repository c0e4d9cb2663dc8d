"""One-loop RGEs from Lagrangians, against the standard results and the Coleman–Weinberg potential."""

import pytest
import sympy
from sympy import I, Matrix, Rational, pi, symbols

from cdetools import (
    C_A,
    C_F,
    D2,
    T_F,
    BasisError,
    D,
    Dslash,
    InputError,
    action,
    bar,
    closed,
    fermion,
    field_strength,
    g,
    gamma5,
    gluon,
    kinetic_correction,
    mu,
    normalise,
    photon,
    rges,
    scalar,
    second_variation,
    structure_constant,
    traces,
)

m, M, lam, eta, kappa, rho, y, h, N_f, N = symbols("m M lambda eta kappa rho y h N_f N", positive=True)
t = sympy.Symbol("t")
phi, Phi, psi = scalar("phi"), scalar("Phi"), fermion("psi", "singlet")
charged, quark = scalar("s", "fundamental"), fermion("q", flavours=N_f)

PHI4 = -phi * (D2 + m**2) * phi / 2 - lam * phi**4 / 24
TWO_SCALARS = PHI4 - Phi * (D2 + M**2) * Phi / 2 - kappa * Phi**2 * phi**2 / 4
DIRAC = bar(psi) * (I * Dslash - M) * psi
PSEUDOSCALAR = PHI4 + DIRAC - I * y * phi * bar(psi) * gamma5 * psi
MAXWELL, YANG_MILLS = -(field_strength("a", "b") ** 2) / 4, -(field_strength("a", "b", "c") ** 2) / 4
QUARKS = bar(quark) * (I * Dslash - m) * quark
CHARGED = -bar(charged) * (D2 + m**2) * charged - lam * (bar(charged) * charged) ** 2
SU_N = {C_A: N, C_F: (N**2 - 1) / (2 * N), T_F: Rational(1, 2)}


def assert_runs(found, expected, values=()):
    """`expected` is in units of 1/(4π)²."""
    assert found.keys() == expected.keys()
    gaps = {x: sympy.cancel((16 * pi**2 * found[x] - expected[x]).subs(values)) for x in expected}
    assert gaps == dict.fromkeys(expected, 0)


def assert_rges(lagrangian, fields, expected, values=(), **options):
    assert_runs(rges(lagrangian, fields, list(expected), **options), expected, values)


def test_phi4():
    assert_rges(PHI4, [phi], {m**2: lam * m**2, lam: 3 * lam**2})


def test_massless_phi4_keeps_its_ultraviolet_logarithm():
    assert_rges(PHI4.subs(m, 0), [phi], {lam: 3 * lam**2})


def test_a_coupling_may_be_the_mass_or_its_square():
    assert_rges(PHI4, [phi], {m: lam * m / 2, lam: 3 * lam**2})


def test_the_kinetic_term_may_be_written_either_way():
    by_parts = closed(D("a"), phi) ** 2 / 2 - m**2 * phi**2 / 2 - lam * phi**4 / 24
    assert_rges(by_parts, [phi], {m**2: lam * m**2, lam: 3 * lam**2})


def test_a_free_field_does_not_run():
    assert_rges(PHI4.subs(lam, 0), [phi], {m**2: 0})


def test_two_scalars():
    expected = {
        m**2: lam * m**2 + kappa * M**2,
        M**2: rho * M**2 + kappa * m**2,
        lam: 3 * lam**2 + 3 * kappa**2,
        rho: 3 * rho**2 + 3 * kappa**2,
        kappa: kappa * (4 * kappa + lam + rho),
    }
    assert_rges(TWO_SCALARS - rho * Phi**4 / 24, [phi, Phi], expected)


@pytest.mark.parametrize("count", [2, 3])
def test_o_n_model(count):
    fields = [scalar(f"phi{n}") for n in range(count)]
    lagrangian = sum(-x * (D2 + m**2) * x / 2 for x in fields) - lam * sum(x**2 for x in fields) ** 2 / 4
    assert_rges(lagrangian, fields, {m**2: 2 * (count + 2) * lam * m**2, lam: 2 * (count + 8) * lam**2})


def test_a_complex_scalar_is_two_real_ones():
    z = scalar("z", conjugate=True)
    lagrangian = -bar(z) * (D2 + m**2) * z - lam * (bar(z) * z) ** 2
    assert_rges(lagrangian, [z], {m**2: 8 * lam * m**2, lam: 20 * lam**2})


def test_a_general_potential_runs_as_coleman_and_weinberg_say():
    """(4π)² μ dV/dμ = tr (V'')²/2, in commuting symbols."""
    u, w = symbols("u w")
    powers = [(i, j) for i in range(5) for j in range(5 - i) if i + j and (i, j) != (1, 1)]
    # φΦ is left out: a mass that mixes the fields would have to be diagonalised first.
    couplings = {power: sympy.Symbol(f"c{power[0]}{power[1]}", positive=True) for power in powers}
    potential = sum(c * u**i * w**j for (i, j), c in couplings.items())
    flow = sympy.Poly((sympy.hessian(potential, (u, w)) ** 2).trace() / 2, u, w)
    lagrangian = -(phi * D2 * phi + Phi * D2 * Phi) / 2 - sum(c * phi**i * Phi**j for (i, j), c in couplings.items())
    expected = {c: flow.coeff_monomial(u**i * w**j) for (i, j), c in couplings.items()}
    assert_rges(lagrangian, [phi, Phi], expected, ignore=[phi * Phi])


def test_pseudoscalar_yukawa_theory():
    expected = {
        m**2: (lam + 4 * y**2) * m**2 - 8 * y**2 * M**2,
        M: -(y**2) * M,
        y: 5 * y**3,
        lam: 3 * lam**2 + 8 * lam * y**2 - 48 * y**4,
    }
    assert_rges(PSEUDOSCALAR, [phi, psi], expected)


def test_scalar_yukawa_theory():
    lagrangian = PHI4 + DIRAC - y * phi * bar(psi) * psi - h * phi**3 / 6 - t * phi
    expected = {
        t: h * m**2 + 2 * y**2 * t - 8 * y * M**3,
        m**2: (lam + 4 * y**2) * m**2 + h**2 - 24 * y**2 * M**2,
        h: 3 * lam * h + 6 * y**2 * h - 48 * y**3 * M,
        lam: 3 * lam**2 + 8 * lam * y**2 - 48 * y**4,
        M: 3 * y**2 * M,
        y: 5 * y**3,
    }
    assert_rges(lagrangian, [phi, psi], expected)


def test_flavours_multiply_closed_fermion_loops_only():
    many = fermion("chi", "singlet", flavours=N_f)
    lagrangian = PHI4.subs(m, 0) + bar(many) * (I * Dslash - y * phi) * many
    expected = {y: (3 + 2 * N_f) * y**3, lam: 3 * lam**2 + 8 * N_f * lam * y**2 - 48 * N_f * y**4}
    assert_rges(lagrangian, [phi, many], expected)


def test_qed():
    assert_rges(MAXWELL + QUARKS, [photon, quark], {g: 4 * N_f * g**3 / 3, m: -6 * g**2 * m})


def test_scalar_qed():
    expected = {g: g**3 / 3, m**2: (8 * lam - 6 * g**2) * m**2, lam: 20 * lam**2 - 12 * lam * g**2 + 6 * g**4}
    assert_rges(MAXWELL + CHARGED, [photon, charged], expected)


def test_pure_gauge_theories():
    assert_rges(YANG_MILLS, [gluon], {g: -11 * C_A * g**3 / 3})
    assert_rges(MAXWELL, [photon], {g: 0})


def test_qcd_with_a_quark_mass():
    expected = {g: -(11 * C_A - 4 * T_F * N_f) * g**3 / 3, m: -6 * C_F * g**2 * m}
    assert_rges(YANG_MILLS + QUARKS, [gluon, quark], expected)


def test_scalar_qcd():
    """For N = 2 these are the Higgs doublet's 24λ² − 9λg² + 9g⁴/8."""
    expected = {
        g: -(11 * C_A - T_F) * g**3 / 3,
        m**2: (4 * (N + 1) * lam - 6 * C_F * g**2) * m**2,
        lam: 4 * (N + 4) * lam**2 - 12 * C_F * lam * g**2 + 3 * (N - 1) * (N**2 + 2 * N - 2) * g**4 / (4 * N**2),
    }
    assert_rges(YANG_MILLS + CHARGED, [gluon, charged], expected, SU_N)


def test_adjoint_scalar():
    """An O(N² − 1) model, with a field that the gluons rescale as they do any scalar."""
    S = scalar("S", "adjoint")
    square = S("a") ** 2
    lagrangian = YANG_MILLS + closed(D("m"), S("a")) ** 2 / 2 - m**2 * square / 2 - lam * square**2 / 4
    # The gluons generate a second quartic: the square of the mass matrix that S gives them.
    masses = structure_constant("a", "c", "x") * S("x") * (structure_constant("b", "c", "y") * S("y"))
    components = N**2 - 1
    expected = {
        g: -(11 * C_A - C_A / 2) * g**3 / 3,
        m**2: (2 * (components + 2) * lam - 6 * C_A * g**2) * m**2,
        lam: 2 * (components + 8) * lam**2 - 12 * C_A * lam * g**2,
    }
    assert_rges(lagrangian, [gluon, S], expected, SU_N, ignore=[masses**2])


def yukawa_loop():
    return traces(second_variation(PSEUDOSCALAR, [phi, psi])).evaluate().msbar()


def test_kinetic_corrections():
    loop = yukawa_loop()
    found = {
        name: mu * kinetic_correction(PSEUDOSCALAR, loop, x).diff(mu) for name, x in {"phi": phi, "psi": psi}.items()
    }
    assert_runs(found, {"phi": 4 * y**2, "psi": y**2})


def test_normalise_removes_the_kinetic_correction_of_the_fields_it_is_given():
    loop = normalise(PSEUDOSCALAR, yukawa_loop(), [phi])
    assert kinetic_correction(PSEUDOSCALAR, loop, phi) == 0
    assert kinetic_correction(PSEUDOSCALAR, loop, psi) != 0


def test_normalise_counts_the_legs():
    (mass, quartic) = normalise(PHI4, action(-t * phi * D2 * phi / 2), [phi]).coefficients(
        [-(phi**2) / 2, -(phi**4) / 24]
    )
    assert (mass, quartic) == (-t * m**2, -2 * t * lam)


def test_the_super_matrix_has_the_signs_of_grassmann_algebra():
    """One boson and a fermion with two components, so that the transposes matter too."""
    odd = symbols("x:2 xbar:2 v:2 vbar:2", commutative=False)
    x, x_bar, v, v_bar = (Matrix(odd[n : n + 2]) for n in range(0, 8, 2))
    a, C, B = Matrix([t]), Matrix([h]), Matrix(2, 2, symbols("b:4"))
    values = {"C": C, "B": B, "Gamma": v, "Gammabar": v_bar.T}
    values |= {f"{name}^T": value.T for name, value in values.items()}

    def ordered(term):
        number, factors = term.args_cnc()
        swaps = sum(odd.index(p) > odd.index(q) for n, p in enumerate(factors) for q in factors[n:])
        return (-1) ** swaps * sympy.Mul(*number, *sorted(factors, key=odd.index))

    blocks, column = second_variation(YANG_MILLS + QUARKS, [gluon, quark]).blocks, [a, x, x_bar]
    gap = -(a * C * a + 2 * (x_bar.T * B * x + x_bar.T * v * a + a * v_bar.T * x))
    for (i, j), entry in blocks.todok().items():
        sign, name = entry.as_coeff_Mul()
        gap += sign * column[i].T * values[name.name] * column[j]
    assert sum(map(ordered, sympy.Add.make_args(gap[0].expand()))) == 0


def test_an_operator_that_the_lagrangian_lacks_is_named():
    with pytest.raises(BasisError, match=r"(?s)needs one coupling.*Phi Phi Phi Phi"):
        rges(TWO_SCALARS, [phi, Phi], [m**2, M**2, lam, kappa])


def test_such_an_operator_can_be_ignored():
    expected = {
        m**2: lam * m**2 + kappa * M**2,
        M**2: kappa * m**2,
        lam: 3 * lam**2 + 3 * kappa**2,
        kappa: kappa * (4 * kappa + lam),
    }
    assert_rges(TWO_SCALARS, [phi, Phi], expected, ignore=[Phi**4])


@pytest.mark.parametrize(
    ("lagrangian", "fields", "couplings"),
    [
        pytest.param(PHI4, [phi], [lam], id="mass not listed"),
        pytest.param(YANG_MILLS + QUARKS, [gluon, quark], [m], id="gauge coupling not listed"),
        pytest.param(MAXWELL + CHARGED.subs(lam, 0), [photon, charged], [g, m**2], id="no quartic"),
        pytest.param(PHI4, [phi], [m**2, lam, y], id="coupling not in the Lagrangian"),
        pytest.param(PHI4 - eta * phi**4, [phi], [m**2, lam, eta], id="two couplings for one operator"),
    ],
)
def test_couplings_must_match_the_running_terms(lagrangian, fields, couplings):
    with pytest.raises(BasisError, match="coupling"):
        rges(lagrangian, fields, couplings)


@pytest.mark.parametrize(
    ("lagrangian", "fields", "couplings", "cause"),
    [
        (PHI4, [phi], [m * lam], "symbol or a power"),
        (PHI4, [phi], [2], "symbol or a power"),
        (PHI4 - kappa * phi**2 * Phi**2, [phi, Phi], [m**2, lam, kappa], "no kinetic term"),
        (YANG_MILLS + QUARKS, [gluon, photon, quark], [g, m], "one gauge group"),
        (YANG_MILLS + QUARKS, [photon, quark], [g, m], "goes with gluon"),
        (DIRAC + lam * (bar(psi) * psi) ** 2, [psi], [M, lam], "one fermion bilinear"),
    ],
)
def test_bad_input_is_refused_with_its_cause(lagrangian, fields, couplings, cause):
    with pytest.raises(InputError, match=cause):
        rges(lagrangian, fields, couplings)
