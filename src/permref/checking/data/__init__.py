"""Checking f(x, y) against the exact p-values of data."""
