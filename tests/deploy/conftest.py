import shutil

import pytest


@pytest.fixture(scope="session")
def tool(missing):
    """The path of a program, by any of its names."""

    def find(*names):
        return next(filter(None, map(shutil.which, names)), None) or missing(names[0])

    return find
