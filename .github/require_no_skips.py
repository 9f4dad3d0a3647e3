"""Fail if pytest's JUnit report shows a skipped test, or none that ran.

Without an Isabelle, pytest skips the tests that need one and still succeeds.
"""

import argparse
import sys
from pathlib import Path
from xml.etree import ElementTree

NEED_AN_EDITOR = ("tests.editors.",)
NEED_THE_OLD_BUILD = (
    "tests.releases.",
    "tests.jedit.test_window_installation.test_with_the_ml_of_another_release",
)
NEED_XVFB = () if sys.platform == "linux" else ("tests.jedit.test_window_",)
MAY_BE_SKIPPED = (*NEED_AN_EDITOR, *NEED_THE_OLD_BUILD, *NEED_XVFB)


def complaints(report: ElementTree.Element) -> list[str]:
    found, ran = [], False
    for case in report.iter("testcase"):
        # A module that is skipped as a whole has only a name.
        name = ".".join(filter(None, (case.get("classname"), case.get("name"))))
        skipped = case.find("skipped")
        if skipped is None or skipped.get("type") == "pytest.xfail":
            ran = True
        elif not name.startswith(MAY_BE_SKIPPED):
            found.append(f"{name} was skipped: {skipped.get('message')}")
    return found if ran else [*found, "No test ran."]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="the file of pytest's --junitxml")
    file = parser.parse_args().report
    try:
        report = ElementTree.parse(file).getroot()
    except (OSError, ElementTree.ParseError) as error:
        sys.exit(f"Cannot read {file}: {error}")
    sys.exit("\n".join(complaints(report)) or None)


if __name__ == "__main__":
    main()
