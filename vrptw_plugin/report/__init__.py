"""Comparisons with other solvers, pages and plots."""
