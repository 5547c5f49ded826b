"""Reading a form's body."""

from urllib.parse import parse_qsl, urlencode

import pytest

from planner.dashboard.http.posted_form import _fields


@pytest.mark.parametrize(
    "body",
    [
        "a=1&b=&c&=d&a=x+y%2B%26=z&bad=%ff%zz%",
        *(urlencode({"long": "x" * shift + "ж €" * 3000}) for shift in range(4)),
    ],
    ids=len,
)
def test_fields_are_read_as_the_standard_library_reads_them(body):
    assert list(_fields(body.encode())) == parse_qsl(body)
