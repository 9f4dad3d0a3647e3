"""Compares a slipped text with the written one. Each violation is a kind and a detail."""

import re
from collections import Counter, namedtuple
from itertools import groupby

from tests.slips.regions import HOLES, NAME, Span, commands, keep, marks, tokens

FACTS = re.compile(
    r"@\{thm\b([^}]*)|\A(?:lemmas\b[^=]*=|declare\b|thm\b|hide_fact\b)(.*)|\bmonos\b([^\"]*)\Z",
    re.S,
)
SYNTAX = re.compile(r"(Outer|Inner) (syntax|lexical) error|Malformed command")
ABOUT_CASE = re.compile(r'Undefined case|At command "case"')

Piece = namedtuple("Piece", "kind start end text mark")


class Comparison:
    """The slipped text may not parse, so its regions are the original's, carried over the slip."""

    def __init__(self, slip, written, rows, keywords):
        self.slip, self.text, self.written = slip, slip.text, written
        self.rows, self.keywords = rows, keywords
        self.marks = slip.carry(self._original_marks())
        self.names = {pair for row in rows for pair in (row.get("renamed") or {}).items()}
        self.names.add((_name_at(self.text, slip.start), _name_at(slip.original, slip.start)))
        self.units = [(0, 0)]  # Where each starts in the written text, and in the original.
        self.losses = list(self._outside_proofs()) if written != self.text else []

    def _original_marks(self):
        marked = marks(self.slip.original, self.keywords)
        for word, _, start, end in commands(self.slip.original, self.keywords):
            if self.slip.what != "line" and 0 <= self.slip.start - start <= len(word):
                now = re.compile(r"[a-z]\w*").match(self.text, start)
                if now and now[0] not in self.keywords:
                    keep(marked, Span("misspelt command", start, end))
        return marked

    def _pieces(self, start, end):
        for kept, run in groupby(range(start, end), lambda at: self.marks[at].kept):
            if kept and (run := [at for at in run if not self.text[at].isspace()]):
                first, last = run[0], run[-1] + 1
                yield Piece(kept.kind, first, last, self.text[first:last], self.marks[first])

    def _pattern(self, piece):
        facts = [] if piece.kind == "statement" else FACTS.finditer(piece.text)
        spans = [range(*found.span(found.lastindex)) for found in facts]

        def spellings(word):
            fact = any(word.start() in span for span in spans)
            others = [new for old, new in self.names if fact and new and old == word[0]]
            return f"(?:{'|'.join(map(re.escape, [word[0], *others]))})"

        pattern = re.sub(rf"{NAME}|\W", spellings, piece.text)
        if piece.kind == "claim":  # Undoing the slip loses nothing.
            _, start, end = piece.mark.kept
            pattern = f"(?:{pattern}|{re.escape(self.slip.original[start:end])})"
        # A piece is not found within a longer word, unless the slip has made it part of one.
        before = "" if _joined(self.text, piece.start) else r"(?!(?<=[\w'])[\w'])"
        after = "" if _joined(self.text, piece.end) else r"(?!(?<=[\w'])[\w'])"
        return re.compile(before + pattern + after)

    def _outside_proofs(self):
        old = new = 0
        for piece in self._pieces(0, len(self.text)):
            if piece.mark.proof:
                continue
            if found := self._pattern(piece).search(self.written, new):
                yield from self._between(old, piece.start, self.written[new : found.start()])
                self.units.append((found.start(), piece.mark.unit))
                old, new = piece.end, found.end()
            else:
                yield f"{piece.kind} lost", piece.text
        yield from self._between(old, len(self.text), self.written[new:])

    def _between(self, start, end, new):
        old = self.text[start:end]
        if old.strip() == new.strip():
            return
        pieces = list(self._pieces(start, end))
        if all(piece.mark.proof for piece in pieces):  # Else the loss is already reported.
            added = Counter(self._strangers(new)) - Counter(self._strangers(old))
            # What precedes the first command of a proof belongs to the statement.
            first = [next(iter(_words(each)), "by") for each in (new, old)]
            proof = any(mark.proof for mark in self.marks[start:end])
            if not proof or added or (first[0] not in self.keywords and first[0] != first[1]):
                yield "text added", new.strip()
        needed = self._needed([piece for piece in pieces if piece.mark.proof], old, new)
        for kind, start, end in tokens(new):
            if kind == "comment" and new[start:end] not in old and "@{" not in new[start:end]:
                new = new[:start] + " " * (end - start) + new[end:]  # Commented out is lost.
        reached = Counter()  # By kind, since comments may move past the new text.
        for piece in needed:
            if found := self._pattern(piece).search(new, reached[piece.kind]):
                reached[piece.kind] = found.end()
            else:
                yield f"{piece.kind} lost", piece.text

    def _strangers(self, text):
        return [w for w in _words(text) if w in HOLES or self.keywords.get(w, "")[:3] == "thy"]

    def _needed(self, pieces, old, new):
        filled = Counter(row["line"] for row in self.rows if "replaces" not in row and _done(row))
        removed = {case for row in self.rows for case in self._removed(row, pieces, old, new)}
        seen = set()
        for piece in pieces:
            line = self.text.count("\n", 0, piece.start) + 1
            claim = (piece.mark.kept, piece.text)  # Of a doubled claim, one is enough.
            if piece.kind == "hole" and filled[line]:
                filled[line] -= 1
            elif piece.kind != "claim" or not (claim in seen or removed & set(piece.mark.cases)):
                seen.add(claim)
                yield piece

    def _removed(self, row, pieces, old, new):
        """The case that the row's error is about, if all of it is gone."""
        line = re.compile(r".*?(case\b *(?:\(.*?\)|\S*))").match(self.text, self._start(row))
        if not (line and ABOUT_CASE.search(row.get("error") or "")):
            return []
        case = self.marks[line.start(1)].cases[-1:]
        claims = [p.text for p in pieces if p.kind == "claim" and set(case) & set(p.mark.cases)]
        parts = [line[1], *(claim for claim in claims if not claim.startswith("?"))]
        whole = [re.compile(re.escape(part) + r"(?![\w'])") for part in parts]
        return case if all(len(p.findall(new)) < len(p.findall(old)) for p in whole) else []

    def _start(self, row):
        rest = self.text.split("\n", row["line"] - 1)[-1]
        return len(self.text) - len(rest.lstrip())

    def regressions(self, before, after):
        """From Isabelle's verdicts on the slipped text and on the written one."""
        old = [(self._unit(at), message) for at, message in before.errors]
        new = [(max(u for u in self.units if u[0] <= at)[1], m) for at, m in after.errors]
        if self.rows and all("replaces" in row and _done(row) for row in self.rows):
            proved = {self._unit(self._start(row)) for row in self.rows}
            yield from (("proved but fails", message) for unit, message in new if unit in proved)
        if not before.settled:
            return  # It is not known which errors it had.
        failed = {unit for unit, _ in old}
        # A proof that lacks its end shows only at the command after it.
        failed |= {self._unit(at - 1) for at, message in before.errors if "Bad context" in message}
        syntax = Counter(unit for unit, message in old if SYNTAX.search(message))
        for unit, message in new:
            syntax[unit] -= bool(SYNTAX.search(message))
            if SYNTAX.search(message) and syntax[unit] < 0:
                yield "new syntax error", message
            elif unit not in failed:
                yield "new error", message
        if not after.settled or (before.ended and not after.ended):
            yield "end not reached", ""

    def _unit(self, at):
        return self.marks[min(max(at, 0), len(self.marks) - 1)].unit


def _done(row):
    return row["outcome"] == "proved" and not row.get("breaks")


def _words(text):
    return [text[start:end] for kind, start, end in tokens(text) if kind != "comment"]


def _joined(text, at):
    return at > 0 and re.fullmatch(r"[\w']{2}", text[at - 1 : at + 1])


def _name_at(text, at):
    return next((m[0] for m in re.finditer(NAME, text) if m.start() <= at <= m.end()), "")
