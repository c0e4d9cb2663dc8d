"""Currents from ordinary Feynman diagrams, with explicit Dirac matrices and none of the library's algebra.

QCD and HQET are each renormalised in MS-bar, in Feynman gauge, with one small gluon mass to regulate the infrared.
Their difference forgets that mass. Corrections are in units of α_s C_F/4π.
"""

from typing import NamedTuple

import numpy as np

from tests.explicit import GAMMA, METRIC

ONE = np.eye(4)

# The trapezoidal rule in s = ln(x/(1 − x)) resolves every scale down to the gluon mass, at both ends.
STEP = 0.25
LOGITS = np.arange(-60, 60, STEP)
X, REST = 1 / (1 + np.exp(-LOGITS)), 1 / (1 + np.exp(LOGITS))  # x and 1 − x
WEIGHTS = STEP * X * REST


class Quark(NamedTuple):
    """On shell, with momentum mass × velocity. A light quark has no mass, and so no momentum."""

    mass: float
    velocity: np.ndarray


def slash(vector):
    return np.einsum("a,ab,bij->ij", vector, METRIC, GAMMA)


def spinors(quark):
    """Σ u ū: the columns span the quark's spinors, and the rows their conjugates."""
    return (ONE + slash(quark.velocity)) / 2 if quark.mass else ONE


def mixed_square(first, second):
    """(x p₁ + (1 − x) p₂)² at each node."""
    momenta = np.outer(X, first) + np.outer(REST, second)
    return np.einsum("xa,ab,xb->x", momenta, METRIC, momenta)


def qcd_residue(mass, mu, gluon_mass):
    """Z − 1 = dΣ/dp̸ on shell. The −1 comes from the ε of γ^a p̸ γ_a = −(2 − 2ε) p̸, times the pole."""
    delta = (X * mass) ** 2 + REST * gluon_mass**2
    return WEIGHTS @ (-2 * REST * (np.log(mu**2 / delta) - 1) + 4 * mass**2 * X * REST * (1 + X) / delta)


def hqet_residue(mass, mu, gluon_mass):
    """A light quark is the same in both theories."""
    return 2 * np.log(mu**2 / gluon_mass**2) if mass else qcd_residue(0, mu, gluon_mass)


def qcd_vertex(matrix, rank, first, second, mu, gluon_mass):
    """γ^a (p̸₁ + k̸ + m₁) Γ (p̸₂ + k̸ + m₂) γ_a over three propagators, with Feynman parameters yx, y(1 − x), 1 − y."""
    p1, p2 = first.mass * first.velocity, second.mass * second.velocity
    measure = np.outer(WEIGHTS * X, WEIGHTS)
    delta = np.outer(X**2, mixed_square(p1, p2)) + REST[:, None] * gluon_mass**2

    # Two loop momenta give γ^a γ^b Γ γ_b γ_a = (d − 2 rank)² Γ, whose O(ε) term meets the ultraviolet pole.
    size = 4 - 2 * rank
    divergent = np.sum(measure * (size**2 * np.log(mu**2 / delta) - 4 * size)) / 2 * matrix

    # The rest is finite, with k → −yx p₁ − y(1 − x) p₂: each numerator is linear in these three functions.
    functions = np.array([np.ones_like(delta), -np.outer(X, X), -np.outer(X, REST)])
    moments = np.einsum("myx,nyx->mn", functions * measure / delta, functions)
    left, right = ([slash(p) + x.mass * ONE, slash(p1), slash(p2)] for p, x in ((p1, first), (p2, second)))
    inner = sum(moments[m, n] * left[m] @ matrix @ right[n] for m in range(3) for n in range(3))
    return divergent - sum(METRIC[a, a] * GAMMA[a] @ inner @ GAMMA[a] for a in range(4))


def hqet_vertex(first, second, mu, gluon_mass):
    """The factor that multiplies Γ: a heavy quark's vertex holds no Dirac matrix."""
    if not first.mass:
        # v̸k̸ averages to v·k, which cancels the heavy propagator and leaves 1/(k² (k² − λ²)).
        return WEIGHTS @ np.log(mu**2 / (X * gluon_mass**2))
    w = first.velocity @ METRIC @ second.velocity
    cusp = w * WEIGHTS @ (1 / mixed_square(first.velocity, second.velocity))
    return -2 * cusp * np.log(mu**2 / gluon_mass**2)


def correction(matrix, rank, first, second, mu, gluon_mass=1e-14):
    """QCD less HQET for the current Γ, between spinors. `rank` counts its antisymmetrised γ's, besides any γ₅."""
    scales = mu, gluon_mass
    residues = sum(qcd_residue(x.mass, *scales) - hqet_residue(x.mass, *scales) for x in (first, second))
    vertex = qcd_vertex(matrix, rank, first, second, *scales) - hqet_vertex(first, second, *scales) * matrix
    return spinors(first) @ (vertex + residues / 2 * matrix) @ spinors(second)
