import io
import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl.prover import wire
from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.wire import (
    MessageReader,
    decode_json,
    decode_server_reply,
    encode_agent_request,
    encode_server_command,
)

STREAM = b'OK {"a": 1}\r\n9\nNOTE "\n"\n0\n3\n123FINISHED'
MESSAGES = [b'OK {"a": 1}', b'NOTE "\n"\n', b"", b"123"]


@pytest.mark.parametrize("size", [1, 2, 7, len(STREAM)])
def test_messages_do_not_depend_on_how_the_bytes_arrive(size):
    reader = MessageReader()
    pieces = [STREAM[i : i + size] for i in range(0, len(STREAM), size)]
    assert [message for piece in pieces for message in reader.feed(piece)] == MESSAGES


@pytest.mark.parametrize("length", [b"999999999", b"9" * 5000])
def test_an_absurd_length_is_refused_at_once(length):
    with pytest.raises(ProverFault, match="more than"):
        list(MessageReader().feed(length + b"\n"))


@given(st.lists(st.sampled_from([b"\n", b"3", b"OK ", b"[", b'"', b"\xff"]) | st.binary()))
def test_noise_gives_replies_or_a_fault(pieces):
    reader = MessageReader()
    with suppress(ProverFault):
        for piece in pieces:
            assert all(isinstance(decode_server_reply(m)[0], str) for m in reader.feed(piece))


def test_text_stays_inside_its_message():
    assert encode_server_command("echo", "a\nshutdown") == b'echo "a\\nshutdown"\n'
    assert encode_agent_request(["1", "", "é\n"]) == b"1,0,3\n1\xc3\xa9\n"


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=10,
)


@given(st.lists(st.tuples(JSON, st.booleans()), max_size=5), st.integers(1, 20))
def test_any_replies_survive_any_cutting(replies, size):
    stream = b""
    for value, counted in replies:
        line = b"NOTE " + json.dumps(value, ensure_ascii=False).encode() + b"\n"
        stream += b"%d\n%s" % (len(line), line) if counted else line
    reader = MessageReader()
    pieces = (stream[i : i + size] for i in range(0, len(stream), size))
    decoded = [decode_server_reply(message) for piece in pieces for message in reader.feed(piece)]
    assert decoded == [("NOTE", value) for value, _ in replies]


@given(JSON, st.integers(0, 200), st.binary(max_size=3))
def test_a_damaged_agent_reply_is_read_as_json_or_is_a_fault(value, place, damage):
    whole = json.dumps({"id": "1", "status": "ok", "value": value}).encode()
    place %= len(whole)
    message = whole[:place] + damage + whole[place + 1 :]
    try:
        decoded = decode_json(message)
    except ProverFault as fault:
        assert "not JSON" in str(fault)
    else:
        assert decoded == json.loads(message.decode(errors="replace"))


@given(st.lists(st.text(), min_size=1))
def test_any_request_can_be_taken_apart(chunks):
    header, _, body = encode_agent_request(chunks).partition(b"\n")
    stream = io.BytesIO(body)
    assert [stream.read(int(size)).decode() for size in header.split(b",")] == chunks
    assert not stream.read()


def test_a_length_with_leading_zeros():
    assert list(MessageReader().feed(b"0" * 20 + b"2\nabc\n")) == [b"ab", b"c"]


def test_a_long_line_in_small_pieces():
    """Searching it from its start for each piece would take hours."""
    reader = MessageReader()
    assert not [message for _ in range(500_000) for message in reader.feed(b"x" * 100)]
    assert [len(message) for message in reader.feed(b"\n")] == [50_000_000]


@pytest.mark.parametrize("end", [b"", b"\n"])
def test_a_line_past_the_limit(monkeypatch, end):
    monkeypatch.setattr(wire, "MAX_MESSAGE_BYTES", 10)
    with pytest.raises(ProverFault, match="more than 10 bytes"):
        list(MessageReader().feed(b"x" * 11 + end))


@pytest.mark.parametrize(("opening", "closing"), [(b"[", b"]"), (b'{"[":', b"}")])
def test_the_limit_on_nesting(opening, closing):
    assert decode_json(opening * 450 + b'"[["' + closing * 450)
    for depth in (451, 1_000_000):
        with pytest.raises(ProverFault, match="nested more than 450 levels"):
            decode_json(opening * depth + b"1" + closing * depth)
