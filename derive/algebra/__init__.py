"""Exact tools that know nothing of models."""
