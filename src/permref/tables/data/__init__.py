"""The arithmetic behind the tables of data sets, which `check` uses too.

`synthetic.py` makes the data, `exact.py` gives their exact p-values, and `mistakes.py` gives the
values that faulty software returns instead.
"""
