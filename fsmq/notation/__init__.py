"""Text into a Table, and back. Start with `reader.py`.

1. Markdown into sections: `markdown`, with `fences`, `sections`, `pipes` and `tabs`. `unread` and
   `lookalikes` warn of what was passed over.
2. Sections into declared names: `declaring`, with `section_rows`, `indexes`, `value_lists`,
   `draws_cell` and `initial_cell`.
3. Transitions into rows: `transitions`, with `titles`, `row_reader` and `row_cells`.
4. In steps 2 and 3, a cell into a tree: `parser`, with `tokens`, `cursor`, `operands`, `calls`,
   `members`, `settling` and `unknown_names`. `scope` says which names a cell may use.

`writer` writes a table again, and `expanding` and `folding` write it without its indexes.
`classes` makes a table from Python classes, and `shelf` finds those that ship.
"""
