"""The options for long runs. All are checked before the run, not after it."""

import argparse
import os
import re
from pathlib import Path

from isabelle_psl.errors import PslError

_NUMBER = r"(\d{1,9}(?:\.\d{1,9})?)"
_DURATION = re.compile(rf"(?:{_NUMBER}d)?(?:{_NUMBER}h)?(?:{_NUMBER}m(?:in)?)?(?:{_NUMBER}s)?")
_UNIT_SECONDS = (86400, 3600, 60, 1)


def add_overnight_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--budget", type=duration, metavar="TIME", help="for all goals together: 8h, 1h30m, 90s")
    add_proof_timeout(parser)
    add_report_option(parser)
    add("--cluster", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add_store_option(parser)


def add_proof_timeout(parser: argparse.ArgumentParser) -> None:
    purpose = "for each step of your own proofs"
    parser.add_argument("--proof-timeout", type=float, metavar="SECONDS", help=purpose)


def add_report_option(parser: argparse.ArgumentParser) -> None:
    purpose = "write the results as one .html page"
    parser.add_argument("--report", type=Path, metavar="FILE", help=purpose)


def add_store_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-store",
        dest="store",
        action="store_false",
        default=None,
        help="neither use nor keep the results of other runs",
    )


def duration(text: str) -> float:
    """A bare number is seconds, as in the other options."""
    plain = "".join(text.lower().split())
    match = _DURATION.fullmatch(plain + "s" if re.fullmatch(_NUMBER, plain) else plain)
    amounts = zip(match.groups(), _UNIT_SECONDS, strict=True) if match else ()
    if seconds := sum(float(amount or 0) * unit for amount, unit in amounts):
        return seconds
    raise argparse.ArgumentTypeError(f"expected a time such as 8h, 1h30m or 90s, not {text!r}")


def check_report_file(file: Path) -> None:
    folder = file.resolve().parent
    if file.suffix.lower() not in (".html", ".htm") or file.is_dir():
        raise PslError(f"--report {file}: expected the name of an .html file")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise PslError(f"--report {file}: {folder} is not a folder that can be written to")
