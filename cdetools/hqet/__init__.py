"""Heavy Quark Effective Theory: the general steps, composed for heavy quarks."""

from cdetools.hqet.currents import Current, match_heavy_heavy, match_heavy_light, with_alpha_s
from cdetools.hqet.fields import (
    between,
    boost,
    expand_in_mass,
    heavy_fields,
    remove_phase,
    reparameterize,
    split_quark,
    v,
    v1,
    v2,
)
from cdetools.hqet.lagrangian import lagrangian_operators, match_lagrangian, redefinition

__all__ = [
    "Current",
    "between",
    "boost",
    "expand_in_mass",
    "heavy_fields",
    "lagrangian_operators",
    "match_heavy_heavy",
    "match_heavy_light",
    "match_lagrangian",
    "redefinition",
    "remove_phase",
    "reparameterize",
    "split_quark",
    "v",
    "v1",
    "v2",
    "with_alpha_s",
]
