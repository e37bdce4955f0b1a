import json

import pytest

from fishfit.errors import DataError
from fishfit.loaders import load


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file of this name; gives its path."""

    def write(content, name="stock.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Load text as a file."""
    return lambda content, **options: load(write(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which text is refused."""

    def refusal(content, **options):
        with pytest.raises(DataError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def check(cli):
    """What `fishfit check` makes of some files with some flags, which it must accept."""

    def check(*arguments):
        status, out, err = cli("check", *arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return check
