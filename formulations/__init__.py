"""Pyomo formulations: Beasley's landing block, the LP of a fixed order, and the edits that transformations make."""
