"""Our scanner on every theory of some folders, beside Isabelle's own outer syntax.

Usage: python benchmarks/scanner.py [--verdicts FILE] FOLDER...

Isabelle's verdicts take the longest. They are read from FILE if it exists, and else written to it.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from scanner_verdicts import Library, ask_isabelle, import_graph, read_verdicts

from isabelle_psl.errors import PslError
from isabelle_psl.language.lexical import nesting_marks
from isabelle_psl.prover.discovery import find_isabelle
from isabelle_psl.theory import (
    blank_psl,
    collect_files,
    find_commands,
    find_goals,
    parse_header,
    read_source,
)
from isabelle_psl.theory.files import normalised
from isabelle_psl.theory.keywords import HOLES
from isabelle_psl.theory.outer_syntax import enclosures
from isabelle_psl.theory.word_search import scan_words

# Isabelle knows these before any theory declares them.
HEADINGS = ["chapter", "section", "subsection", "subsubsection", "paragraph", "subparagraph"]
BUILT_IN = frozenset(["theory", "ML", "text", "txt", "text_raw", *HEADINGS])


def scan_all(files):
    """Any exception but PslError ends the benchmark: that is a crash."""
    seconds, size, largest, deepest, refused, blanked = 0.0, 0, (0, ""), {}, 0, 0
    for file in files:
        began = time.process_time()
        try:
            source = read_source(file)
            parse_header(source.text)
        except PslError as error:
            print(f"Refused: {file}: {error}")
            refused += 1
            continue
        find_goals(source.text)
        blanked += blank_psl(source.text) != source.text
        seconds += time.process_time() - began
        size += len(source.content)
        largest = max(largest, (len(source.content), file.name))
        for opener, start, end in enclosures(source.text):
            if opener not in '"`':
                kind = "comments" if opener == "(*" else "cartouches"
                marks = nesting_marks(source.text, opener, start, end)
                depth = max((depth for _, depth in marks), default=0)
                deepest[kind] = max(deepest.get(kind, (0, "")), (depth, file.name))
    print(f"Scanned {len(files):,} theories, {size / 1e6:.0f} MB, in {seconds:.0f} s of CPU time")
    print(f"  refused: {refused}; with PSL commands: {blanked}")
    print(f"  largest: {largest[0]:,} bytes, {largest[1]}")
    for kind, (depth, name) in sorted(deepest.items()):
        print(f"  deepest {kind}: {depth}, {name}")


class Tally:
    def __init__(self, title):
        self.title, self.same, self.theories, self.commands = title, 0, 0, 0
        self.missed, self.invented = Counter(), Counter()

    def add(self, ours, theirs):
        self.theories += 1
        self.same += ours == theirs
        self.commands += len(theirs)
        self.missed.update(word for _, word in theirs - ours)
        self.invented.update(word for _, word in ours - theirs)

    def show(self):
        print(f"{self.title}: the same in {self.same:,} of {self.theories:,} theories")
        for name, words in (("missed", self.missed), ("invented", self.invented)):
            common = "".join(f", {word} {count}" for word, count in words.most_common(8))
            print(f"  {name}: {words.total():,} of {self.commands:,}{common}")


def compare(files, graph, verdicts):
    titles = "Imports", "Holes", "Commands, from the text alone", "Commands, given the imports"
    imports, holes, alone, informed = tallies = [Tally(title) for title in titles]
    keywords, left_out = {}, Counter({"an import is not there": len(files - graph.keys())})
    unexplained = 0
    for file, verdict in verdicts:
        text = read_source(file).text
        header = parse_header(text)
        inherited = BUILT_IN.union(*(keywords[parent] for parent in graph[file]))
        keywords[file] = inherited | header.commands
        if file not in files:
            continue
        if "refused" in verdict:
            left_out[verdict["refused"]] += 1
            continue
        theirs = {command for command in verdict["commands"] if command[0] >= header.end}
        # We note `begin` as well, which is only a part of a command.
        ours = {(c.start, c.keyword) for c in find_commands(text) if c.keyword != "begin"}
        names = (item.name for item in header.imports)
        imports.add(set(enumerate(names)), set(enumerate(verdict["imports"])))
        holes.add(
            {(site.hole_start, site.hole) for site in find_goals(text) if site.hole},
            {command for command in theirs if command[1] in HOLES},
        )
        alone.add(ours, theirs)
        informed.add(
            {(w.start, w.text) for w in scan_words(text, keywords[file], header.end)}, theirs
        )
        unexplained += sum(word not in inherited for _, word in theirs - ours)
    for reason, count in left_out.items():
        print(f"Not compared, since {reason}: {count}")
    for tally in tallies:
        tally.show()
    print(f"Missed from the text alone, and not declared by an import: {unexplained}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=lambda name: normalised(Path(name)))
    parser.add_argument("--verdicts", type=Path, metavar="FILE")
    args = parser.parse_args()
    files = collect_files(args.folders, [".thy"])
    scan_all(files)
    isabelle = find_isabelle()
    graph = import_graph(files, Library(isabelle.home, args.folders))
    with tempfile.TemporaryDirectory() as folder:
        output = args.verdicts or Path(folder, "verdicts.jsonl")
        if not output.exists():
            ask_isabelle(isabelle, graph, output.absolute())
        compare(set(files), graph, read_verdicts(output))


if __name__ == "__main__":
    try:
        main()
    except PslError as error:
        sys.exit(str(error))
