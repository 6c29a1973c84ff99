"""Figures of an analysis, each a PDF with its data as CSV."""
