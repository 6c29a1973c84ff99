"""Measurements of derive. `python -m benchmarks --help` lists them."""
