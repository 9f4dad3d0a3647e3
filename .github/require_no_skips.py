"""Fail if pytest's JUnit report shows a skipped test, or none that ran.

Without an Isabelle, pytest skips the tests that need one and still succeeds.
"""

import argparse
import sys
from pathlib import Path
from xml.etree import ElementTree

# The first need an editor, which the runner lacks. The others imitate releases on one old build.
MAY_BE_SKIPPED = ("tests.editors.", "tests.releases.")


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
