"""Rows that sum up other rows, such as a spreadsheet's means and totals.

`statistics` knows what such rows hold and are called, `signs` what sets a row apart from the data,
and `evidence` compares the numbers. `search` has the rules for one row, and `ends` the rule for
whole columns. `foot` applies them to tables of results.
"""
