"""`permref test`: a permutation test of the data in a file.

`analyse.py` runs the steps. `columns.py` finds the values and the groups, and `headers.py` and
`rows.py` decide which rows are observations. `samples.py` sorts those into groups, with the names
of `labels.py` and the numbers of `measurements.py`. `report.py` writes the text and the JSON.
"""
