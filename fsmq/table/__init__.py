"""Text -> Table: Markdown, cells, expressions and records."""
