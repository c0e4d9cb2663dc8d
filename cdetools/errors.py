"""Everything that cdetools refuses, by name."""


class CDEError(Exception):
    """Base of every refusal. The message names the cause and the cure."""


class InputError(CDEError):
    """An argument has the wrong type or an impossible value."""


class IndexMismatch(CDEError):
    """Indices do not pair up, or the terms of a sum carry different ones."""


class ExpansionError(CDEError):
    """An operator has no finite expansion to the dimension asked for."""


class TooLargeError(CDEError):
    """A request would not finish in reasonable time or memory."""


class BasisError(CDEError):
    """A basis is dependent, or misses a term."""


class SchemeError(CDEError):
    """The answer depends on a prescription that has not been chosen."""


class IntegralError(CDEError):
    """A loop integral lies outside the families that the library evaluates."""


class CheckFailed(CDEError):
    """The two sides of an equation differ."""
