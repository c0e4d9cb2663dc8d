import pytest
import sympy

from cdetools import C_F, CDEError, alpha_s, gamma, gamma5, hqet, mu

m, M, w = sympy.symbols("m M w", positive=True)


def test_contracted_gammas_do_not_spoil_a_conserved_current():
    assert hqet.match_heavy_heavy(gamma("a") * gamma("b") * gamma("a"), m, m) == -2 * gamma("b")


def test_the_recoil_can_be_substituted_into_a_whole_current():
    vector = hqet.match_heavy_heavy(gamma("a"), m, M, w)
    assert vector.subs(w, 1) == hqet.match_heavy_heavy(gamma("a"), m, M) != vector
    assert hqet.v1("a") * vector == hqet.match_heavy_heavy(gamma(hqet.v1), m, M, w) != 2 * hqet.v1("a") * vector
    assert str(hqet.match_heavy_heavy(gamma5, m, M, w).subs(w, 1)) == "0"
    numbers = {m: 0.1, M: 1, w: 1.2, mu: sympy.sqrt(sympy.S(1) / 10), C_F: 4 / 3, alpha_s: sympy.pi}
    assert "2.55114" in str(sympy.N(vector.subs(numbers), 8))
    with pytest.raises(CDEError, match="different spinors"):
        vector + hqet.match_heavy_light(gamma("a"), m)


def test_nearly_equal_masses_survive_a_float_scale():
    (eta_v,) = hqet.match_heavy_heavy(gamma("a"), 1 - 1e-12, 1).coefficients([gamma("a")])
    assert float(eta_v.subs({alpha_s: 0.3, C_F: 4 / 3, mu: 0.9})) == pytest.approx(1, abs=1e-14)
