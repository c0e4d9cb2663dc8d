"""The baseline in plain SymPy: ln det(D² + M² + U) with non-commutative symbols."""

from collections import Counter

from sympy import Add, I, Symbol, expand, symbols

from cdetools.integrals.tensors import pairings


def determinant(dim):
    """Expand, average over p, and collect cyclic words. As in FORM, the integrals stay labels. Returns the count."""
    square, along, field = symbols("D2 pD U", commutative=False)
    size = Symbol("size")
    vertex, power, words = size**2 * square + 2 * I * size * along + size * field, 1, Counter()
    for n in range(1, dim + 1):
        kept = [x for x in Add.make_args(expand(power * vertex)) if x.as_coeff_exponent(size)[1] <= dim]
        power = Add(*kept)
        for product in kept:
            scalars, factors = product.args_cnc()
            letters = [base for base, times in (x.as_base_exp() for x in factors) for _ in range(times)]
            slots = [x for letter in letters for x in [letter] * (1 + (letter == square))]
            squares = [at for at, x in enumerate(slots) if x == square]
            momenta = [at for at, x in enumerate(slots) if x == along]
            weight = complex(product.func(*scalars).subs(size, 1) if product.is_Mul else 1) / n
            for numbers in pairings(len(momenta)):
                order = [at for _, at in sorted(zip(numbers, momenta))]
                pairs = list(zip(order[::2], order[1::2]))
                steps = [0] * len(slots)
                for a, b in [*pairs, *zip(squares[::2], squares[1::2])]:
                    steps[a], steps[b] = b - a, len(slots) + a - b
                words[min(tuple(steps[k:] + steps[:k]) for k in range(len(steps))), n, len(pairs)] += weight
    return len(words)
