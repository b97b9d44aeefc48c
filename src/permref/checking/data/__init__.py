"""Checking f(x, y) against the exact p-values of data sets.

`family.py` has the cases, and `data_sets.py` makes those beyond the tables. `mistakes.py` lists the
candidates for a cause, and `follow_up.py` finds the faults that show only on asking again.
"""
