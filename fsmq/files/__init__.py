"""Bytes on disk <-> text and sheets, however they were saved."""
