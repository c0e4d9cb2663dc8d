"""Tensor reduction, master integrals, regions and MS-bar."""
