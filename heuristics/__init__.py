"""Timing for a fixed order, runway assignment and the two annealers. Hot loops are compiled by numba."""
