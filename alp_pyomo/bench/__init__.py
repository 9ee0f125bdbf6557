"""Benchmarks. Every speed that the docs state is measured here."""
