"""Operators, indices, Dirac and colour algebra, bases and printing."""
