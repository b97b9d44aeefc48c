"""`permref inspect`: which formula made the p-values in a table, and what follows from it.

`inspect.py` runs these steps in order:

1. `selection` chooses the `columns` of p-values, helped by their `headings` and by the layouts of
   well-known `programs`.
2. `inference/` finds the `candidates`, each a formula with an m, that fit a column, and settles on
   one of them or leaves the question open.
3. `correction` computes valid p-values, and `consequences` counts the discoveries that change.
4. `report/` turns all this into JSON and sentences. The other steps return only values.
"""
