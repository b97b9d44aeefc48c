"""What made the p-values in a table, and what follows.

`candidates` and `selection` choose the columns. For each, `infer` gathers readings (a formula and
an m) from the values, the options and the rest of the file; `weights` ranks them, and `decision`
settles on one or leaves it open. `outcome`, `findings` and `summary` report the result.
"""
