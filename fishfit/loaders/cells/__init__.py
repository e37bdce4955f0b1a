"""A file as a grid of cells, and a cell as a number. Others take `text`, `workbook`, `grid` and `numbers`."""
