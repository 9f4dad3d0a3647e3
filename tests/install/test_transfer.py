import hashlib
import random

import pytest

from isabelle_psl.prover.transfer import TransferFailed, fetch

BODY = random.Random(0).randbytes(50_000)
SHA256 = hashlib.sha256(BODY).hexdigest()


@pytest.fixture
def file(tmp_path):
    return tmp_path / "archive.part"


@pytest.fixture
def get(mirror, file):
    mirror.body = BODY

    def get(path="/archive", on_bytes=lambda *_: None):
        fetch(mirror.address + path, SHA256, file, on_bytes)
        return file.read_bytes()

    return get


@pytest.mark.parametrize(
    ("kept", "ranges", "starts"),
    [
        pytest.param(b"", "honoured", [0], id="empty"),
        pytest.param(BODY[:700], "honoured", [700], id="a beginning"),
        pytest.param(BODY, "honoured", [], id="whole"),
        pytest.param(BODY[:700], "ignored", [700], id="range ignored"),
        pytest.param(BODY[:700], "misplaced", [700, 0], id="another range sent"),
        pytest.param(bytes(700), "honoured", [700, 0], id="corrupt"),
        pytest.param(bytes(50_000), "honoured", [50_000, 0], id="corrupt and 416"),
        pytest.param(BODY + b"x", "honoured", [50_001, 0], id="too long and 416"),
        pytest.param(BODY + b"x", "ignored", [50_001], id="too long and range ignored"),
    ],
)
def test_what_was_kept_is_used_if_it_can_be(get, mirror, file, kept, ranges, starts):
    file.write_bytes(kept)
    mirror.ranges = ranges
    assert get() == BODY
    assert mirror.starts == starts


def test_progress_counts_what_was_kept(get, file):
    file.write_bytes(BODY[:700])
    reports = []
    get(on_bytes=lambda *report: reports.append(report))
    assert (reports[0], reports[-1]) == ((700, 50_000), (50_000, 50_000))


def test_the_range_follows_a_redirection(get, mirror, file):
    file.write_bytes(BODY[:700])
    assert get("/moved/archive") == BODY
    assert mirror.starts == [700]


@pytest.mark.parametrize("chunked", [False, True])
def test_a_connection_that_keeps_breaking_is_opened_again(get, mirror, chunked):
    mirror.bytes_per_answer, mirror.chunked = 20_000, chunked
    assert get() == BODY
    assert mirror.starts == [0, 20_000, 40_000]


@pytest.mark.parametrize("ranges", ["honoured", "ignored"])
def test_it_gives_up_when_it_gets_no_further(get, mirror, file, ranges):
    mirror.breaks_at, mirror.ranges = 700, ranges
    with pytest.raises(TransferFailed, match=r"700 of 50000 bytes.\n700 bytes are kept in .*part"):
        get()
    assert (file.read_bytes(), mirror.starts) == (BODY[:700], [0, 700])


def test_a_failing_server_does_not_cost_what_was_kept(get, mirror, file):
    file.write_bytes(BODY[:700])
    mirror.status = 503
    with pytest.raises(TransferFailed, match=r"answered 503.*\n700 bytes are kept"):
        get()
    assert file.read_bytes() == BODY[:700]


def test_an_interrupt_keeps_what_arrived(get, mirror, file):
    def interrupt(done, _):
        if done:
            raise KeyboardInterrupt

    mirror.breaks_at = 700
    with pytest.raises(KeyboardInterrupt):
        get(on_bytes=interrupt)
    kept, mirror.breaks_at = file.stat().st_size, None
    assert get() == BODY
    assert kept > 0
    assert mirror.starts == [0, kept]


@pytest.mark.parametrize(("kept", "starts"), [(0, [0]), (700, [700, 0])])
def test_a_wrong_file_is_fetched_whole_only_once_and_discarded(get, mirror, file, kept, starts):
    file.write_bytes(BODY[:kept])
    mirror.body = BODY[::-1]
    with pytest.raises(TransferFailed, match=f"expected SHA-256 {SHA256}"):
        get()
    assert (file.exists(), mirror.starts) == (False, starts)


@pytest.mark.parametrize(("status", "cause"), [(416, "answered 416"), (206, "not asked for")])
def test_a_server_that_answers_every_request_as_a_range(get, mirror, file, status, cause):
    file.write_bytes(BODY[:700])
    mirror.status = status
    with pytest.raises(TransferFailed, match=cause):
        get()
    assert mirror.starts == [700, 0]
