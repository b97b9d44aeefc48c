"""Rows that sum up other rows, such as a spreadsheet's means and totals.

`statistics` knows what such rows hold and are called, `signs` what sets a row apart from the data,
and `evidence` compares the numbers. `search` weighs them, with `ends` for rows that show no sign.
`foot` applies it to tables of results.
"""
