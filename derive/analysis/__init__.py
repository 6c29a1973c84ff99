"""The symbolic derivation, one step a module."""
