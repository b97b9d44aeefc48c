"""Excel and OpenDocument workbooks.

calamine reads the cells, in `book`. Each format is first surveyed for what calamine does not tell,
or tells too late: how far a sheet spans, its hidden rows, and digits that a double cannot hold.
"""
