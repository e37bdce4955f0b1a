import re
import shlex

import pytest


@pytest.fixture
def remedy():
    """The options that a message offers with their values, as the keywords of `load`."""

    def remedy(message):
        options = {}
        for name, value in re.findall(r'--(index|ignore|catch) ("[^"]+"|[\w+-]+(?:\.\w+)*)', message):
            options.setdefault(name, []).extend(shlex.split(value))
        return options

    return remedy
