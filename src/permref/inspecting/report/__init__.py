"""All that `inspect` says.

`summary` assembles the report, with its JSON, tables and headline. `findings` writes the findings
and notes. `phrases` has the words for a candidate formula and for each reason of an inference.
"""
