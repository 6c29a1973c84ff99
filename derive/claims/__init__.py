"""Verdicts on what a hand derivation claims. docs/architecture.md says how to add a kind of claim."""
