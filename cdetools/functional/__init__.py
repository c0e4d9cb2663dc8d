"""Traces and determinants, second variations, and what follows from them."""
