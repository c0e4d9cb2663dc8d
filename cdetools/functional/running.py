"""Canonical normalisation, and the renormalisation-group equations that follow from it."""

from collections.abc import Iterable
from typing import Any

from sympy import Dummy, Expr, S

from cdetools.algebra.letters import Head
from cdetools.algebra.operator import Operator, head_of, operator
from cdetools.algebra.scalars import ONE, exact
from cdetools.algebra.symbols import g
from cdetools.algebra.terms import Terms, gather, map_words, scale
from cdetools.algebra.words import dimension
from cdetools.algebra.zero import tidy
from cdetools.errors import BasisError, InputError
from cdetools.functional.action import Action, action
from cdetools.functional.superdeterminant import traces
from cdetools.functional.supermatrix import second_variation
from cdetools.functional.variation import GAUGE_BOSONS
from cdetools.integrals.msbar import pole


def _counted(terms: Terms, kinds: Iterable[Head]) -> Terms:
    """Each term times the number of these fields in it."""
    kinds = set(kinds)
    return map_words(terms, lambda word: scale({(word, ONE): 1}, sum(x[0].bare in kinds for x in word)))


def kinetic_correction(tree: Any, loop: Action, field: Any) -> Expr:
    """The a_K in (1 + a_K) × the kinetic term of a scalar or fermion."""
    kind, tree = head_of(field), action(tree)
    ruler = tree._with([loop])
    ours, theirs = (gather(ruler._normal(x.containing(field)._terms)) for x in (tree, loop))
    pair = sorted(x.name for x in (kind, kind.conjugate))
    kinetic = [
        word
        for word in ours
        if sorted(x[0].name for x in word if x[0].is_function) == pair and dimension(word) > 2 * kind.dimension
    ]
    if not kinetic:
        raise InputError(f"The tree-level Lagrangian has no kinetic term for {kind.name}.")
    word = min(kinetic, key=dimension)
    return tidy(theirs.get(word, S.Zero) / ours[word])


def normalise(tree: Any, loop: Action, fields: Iterable[Any]) -> Action:
    """The one-loop action after φ → (1 + a_K)^(−1/2) φ has made each field's kinetic term canonical.

    Gauge bosons are passed over: gauge invariance ties their rescaling to the running of g.
    """
    tree, total = action(tree), loop
    for field in fields:
        if (kind := head_of(field)) not in GAUGE_BOSONS:
            change = tree._new(_counted(tree._terms, (kind, kind.conjugate)))
            total = action(total - kinetic_correction(tree, loop, field) / 2 * change)
    return total


def _slope(tree: Action, coupling: Expr) -> Operator:
    """∂L/∂coupling at fixed D. A component field strength is then [D, D]/g."""
    if len(coupling.free_symbols) != 1:
        raise InputError(f"A coupling is a symbol or a power of one, such as m**2, not {coupling}.")
    (symbol,) = coupling.free_symbols
    strengths = {x[0].bare for word, _ in tree._terms for x in word if x[0].kind == "strength"}
    hidden = tree._new(_counted(tree._terms, strengths if symbol == g else ())) / g
    return (tree.diff(symbol) - hidden) / coupling.diff(symbol)


def rges(
    lagrangian: Any,
    fields: Iterable[Any],
    couplings: Iterable[Any],
    ignore: Iterable[Any] = (),
    heavy_mass: Any = None,
    order: int = 0,
) -> dict[Expr, Expr]:
    """μ d/dμ of each coupling at one loop, from μ dΓ/dμ = 0.

    The loop may generate nothing but the Lagrangian's own terms and the operators in `ignore`, such as those that
    vanish by the equations of motion. `heavy_mass` and `order` are as for `traces`.

    >>> from sympy import symbols
    >>> from cdetools import D2, scalar
    >>> phi, (m, lam) = scalar("phi"), symbols("m lambda", positive=True)
    >>> rges(-phi * (D2 + m**2) * phi / 2 - lam * phi**4 / 24, [phi], [m**2, lam])
    {m**2: lambda*m**2/(16*pi**2), lambda: 3*lambda**2/(16*pi**2)}
    """
    fields, couplings, tree = list(fields), [exact(x) for x in couplings], action(lagrangian)
    dim = max([4, *(dimension(word) for word, _ in operator(lagrangian)._terms)])
    regulator = Dummy("regulator", positive=True)
    loop = traces(second_variation(lagrangian, fields, dim), (), regulator, heavy_mass, order).evaluate()
    # With every propagator massive the pole is ultraviolet, and each 1/ε comes with ln μ².
    flow = normalise(tree, (2 * pole(loop)).subs(regulator, 0), fields)
    try:
        slopes = flow.coefficients([*(_slope(tree, x) for x in couplings), *ignore])
    except BasisError as error:
        raise BasisError(
            "Each running term needs one coupling of its own in the Lagrangian and in `couplings`, "
            f"or a place in `ignore`. {error}"
        ) from None
    return {coupling: tidy(-slope) for coupling, slope in zip(couplings, slopes, strict=False)}
