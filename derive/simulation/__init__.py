"""Orbits and what they settle on. Everything here is numerical evidence, in floating point."""
