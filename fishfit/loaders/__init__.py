"""Files, DataFrames and data sets, read into a Stock.

A file becomes a grid of cells (`text`, `workbook`), a table (`table`), numbers with roles (`records`),
series (`series`; `aspic` starts here), and last a Stock (`assemble`).
"""

from fishfit.loaders.catalogue import datasets
from fishfit.loaders.clean import clean_table
from fishfit.loaders.loading import Stocks, load, load_many
from fishfit.loaders.options import ReadOptions

__all__ = ["ReadOptions", "Stocks", "clean_table", "datasets", "load", "load_many"]
