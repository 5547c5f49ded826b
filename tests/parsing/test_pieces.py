"""The readers that work a piece at a time, against the standard library's reading of the whole."""

import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.errors import InputError
from planner.parsing import parse_document, text, yaml_data
from planner.parsing.json_data import NotJsonError, needs_of, parse_json
from planner.parsing.limits import BODY, Tally

documents = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=12,
)


@settings(max_examples=400)
@given(documents, st.sampled_from([None, 1]), st.booleans(), st.data())
def test_json_is_read_and_refused_as_the_standard_library_does(document, indent, escaped, data):
    written = json.dumps(document, indent=indent, ensure_ascii=escaped)
    exact = json.loads(written, parse_float=Decimal, parse_constant=Decimal)
    assert repr(parse_json(written.encode(), Tally(needs_of(written.encode())))) == repr(exact)

    at = data.draw(st.integers(0, len(written)))
    slip = data.draw(st.sampled_from(["", *'[]{},:"\\ \n\f0-.eé']))
    damaged = written[:at] + slip + written[at + data.draw(st.integers(0, 2)) :]
    try:
        expected = json.loads(damaged, strict=False)
    except ValueError:
        with pytest.raises(NotJsonError, match=r"line \d+, column \d+: is (?!.*digits)"):
            parse_json(damaged.encode(), Tally(BODY), exact=False)
    else:
        assert repr(parse_json(damaged.encode(), Tally(BODY), exact=False)) == repr(expected)


@pytest.mark.parametrize("size", [4, 5, 7])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_piece_may_end_within_a_character(monkeypatch, size, encoding):
    monkeypatch.setattr(text, "_BYTES_AT_ONCE", size)
    monkeypatch.setattr(yaml_data, "_PIECE", size)
    written = "a: Київ\xa0\N{LOCK}\r\nb: é\r\nc: x"
    assert parse_document(written.encode(encoding)) == {"a": "Київ\xa0\N{LOCK}", "b": "é", "c": "x"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_the_line_of_an_undecodable_character_is_named(monkeypatch, encoding):
    monkeypatch.setattr(text, "_BYTES_AT_ONCE", 5)
    with pytest.raises(InputError, match="line 3: is not valid UTF"):
        parse_document("a: 1\r\nb: é\r\nc: \udc00x\r\nd: 1".encode(encoding, "surrogatepass"))
