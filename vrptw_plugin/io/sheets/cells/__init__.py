"""Cells: from a file to rows under a header, from a cell to a number or a time, and from rows back to a file."""
