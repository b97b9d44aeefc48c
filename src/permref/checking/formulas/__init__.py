"""Checking f(b, m, total) against equations (1) and (2)."""
