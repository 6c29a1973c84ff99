"""Formulas, tables and text as LaTeX that fits the page, and LaTeX as PDF. Knows nothing of models."""
