"""Text into a Table and back: Markdown, cells and expressions."""
