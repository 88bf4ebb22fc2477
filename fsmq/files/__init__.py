"""Files as people save them.

`text` makes text of bytes. `rows` cuts text into cells, as `workbook` and `frames` do for xlsx and
data frames. `sheets` finds the header and makes columns of the rows, without their `summaries`.
`numerals`, `clock` and `units` read one cell, and `feeds` a column. `output` writes a file.
"""
