import bz2
import gzip
import lzma

import pytest

from fishfit.errors import DataError
from fishfit.loaders import load, load_many

CATCH, CPUE = b"year,total\n2001,10\n2002,20\n2003,15\n", b"year,trawl\n2001,3\n2002,2\n2003,2.5\n"
TEXT = b"year,catch,cpue\n2001,10,3\n2002,20,2\n2003,15,2.5\n"


@pytest.mark.parametrize(
    ("pack", "suffix"), [(gzip.compress, "gz"), (bz2.compress, "bz2"), (lzma.compress, "xz")]
)
def test_compressed_text_is_read_under_its_own_name(write, pack, suffix):
    stock = load(write(pack(TEXT), f"cod.csv.{suffix}"))
    assert (stock.name, stock.catch.sum(), stock.index("cpue").value.sum()) == ("cod", 45, 7.5)


def test_compressed_files_are_joined_by_their_names(write, tmp_path):
    write(gzip.compress(CATCH), "cod_catch.csv.gz")
    write(gzip.compress(CPUE), "cod_cpue.csv.gz")
    ((name, stock),) = load_many(tmp_path)
    assert (name, stock.catch.sum(), len(stock.index("trawl"))) == ("cod", 45, 3)


def test_the_unpacked_size_has_a_limit(write, monkeypatch):
    monkeypatch.setattr("fishfit.loaders.cells.grid.MAX_BYTES", 2_000_000)
    with pytest.raises(DataError, match="unpacks to more than the limit of 2 MB"):
        load(write(gzip.compress(TEXT + b"\n" * 5_000_000), "big.csv.gz"))


@pytest.mark.parametrize(
    ("content", "message"),
    [(gzip.compress(TEXT)[:-9], "damaged or cut short"), (b"\x28\xb5\x2f\xfd\0", "zstd")],
    ids=["cut short", "zstd"],
)
def test_what_cannot_be_unpacked_is_refused(refusal, content, message):
    assert message in refusal(content)
