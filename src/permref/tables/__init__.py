"""The reference tables, and the commands `permref table` and `permref cite`.

A table is a grid of cases (`grids.py`, `cases.py`). `rows.py` computes the row of each case: its
certified value, and the mistakes that it catches (`flags.py`). `data/` has the arithmetic for the
cases that are data sets. `build.py` writes tables, `store.py` reads them, `verify.py` recomputes
them, and `export.py` and `citation.py` print them.
"""
