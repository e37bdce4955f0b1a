"""Files, DataFrames and data sets, read into a Stock."""

from fishfit.loaders.catalogue import datasets
from fishfit.loaders.formats.plain_table import clean_table
from fishfit.loaders.loading import Stocks, load, load_many
from fishfit.options.reading import ReadOptions

__all__ = ["ReadOptions", "Stocks", "clean_table", "datasets", "load", "load_many"]
