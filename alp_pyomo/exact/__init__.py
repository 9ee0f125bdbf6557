"""Exact methods: timing for any separations, the MILP on HiGHS, and the engine that proves block by block."""
