"""Instances in files: one reader a format, wake tables, the generator and the benchmark catalogue."""
