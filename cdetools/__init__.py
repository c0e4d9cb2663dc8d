"""Functional methods and Heavy Quark Effective Theory, after Cohen, Freytsis and Lu, arXiv:1912.08814."""

from cdetools import hqet
from cdetools.algebra.letters import DP as dp
from cdetools.algebra.letters import P as p
from cdetools.algebra.build import D, D2, D_perp, Dslash, G, T, adjoint_line, bar, closed, commutator, delta, dot, eta, fermion, field, field_strength, gamma, gamma5, gamma_perp, gauge_field, inverse, partial, projector, scalar, sigma, structure_constant, vector
from cdetools.algebra.operator import Operator
from cdetools.algebra.symbols import C_A, C_F, T_F, alpha_s, d, epsilon, g, mu
from cdetools.errors import BasisError, CDEError, CheckFailed, ExpansionError, IndexMismatch, InputError, IntegralError, SchemeError, TooLargeError
from cdetools.expansions.steps import G_cde, cde, commuting, covariant, expand, on_one, shift, split
from cdetools.functional.action import Action, action
from cdetools.functional.running import kinetic_correction, normalise, rges
from cdetools.functional.superdeterminant import traces
from cdetools.functional.supermatrix import second_variation
from cdetools.functional.traces import Stages, Tr, logdet
from cdetools.functional.tree import classical_solution, equation_of_motion, integrate_out
from cdetools.functional.variation import fluctuation, gluon, photon, vary
from cdetools.integrals.calls import I_integral, I_mixed, V_integral, integrate, reduce_tensors, region
from cdetools.integrals.msbar import laurent, msbar, pole
from cdetools.integrals.recoil import RecoilIntegral

__all__ = ["Action", "BasisError", "CDEError", "C_A", "C_F", "CheckFailed", "D", "D2", "D_perp", "Dslash", "ExpansionError", "G", "G_cde", "I_integral", "I_mixed", "IndexMismatch", "InputError", "IntegralError", "Operator", "RecoilIntegral", "SchemeError", "Stages", "T", "T_F", "TooLargeError", "Tr", "V_integral", "action", "adjoint_line", "alpha_s", "bar", "cde", "classical_solution", "closed", "commutator", "commuting", "covariant", "d", "delta", "dot", "dp", "epsilon", "equation_of_motion", "eta", "expand", "fermion", "field", "field_strength", "fluctuation", "g", "gamma", "gamma5", "gamma_perp", "gauge_field", "gluon", "hqet", "integrate", "integrate_out", "inverse", "kinetic_correction", "laurent", "logdet", "msbar", "mu", "normalise", "on_one", "p", "partial", "photon", "pole", "projector", "reduce_tensors", "region", "rges", "scalar", "second_variation", "shift", "sigma", "split", "structure_constant", "traces", "vary", "vector"]
