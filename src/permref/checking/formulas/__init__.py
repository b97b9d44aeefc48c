"""Checking f(b, m, total) against equation (1), equation (2) or (b+1)/(m+1).

`family.py` has the cases, and `mistakes.py` the wrong formulas that `check` can name.
"""
