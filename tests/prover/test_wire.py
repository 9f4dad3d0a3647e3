from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isabelle_psl.prover.faults import ProverFault
from isabelle_psl.prover.wire import (
    MessageReader,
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
