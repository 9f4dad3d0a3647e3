"""Strategy names: what one means, where it is defined and used, and renaming it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types

from isabelle_psl.errors import PslError
from isabelle_psl.language import Definition
from isabelle_psl.language.lexical import is_name
from isabelle_psl.language.resolver import Reference
from isabelle_psl.language.vocabulary import Word, find_word
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.files import Files
from isabelle_psl.lsp.markdown import code_block, markup, plain
from isabelle_psl.resources import GRAMMAR_DIR
from isabelle_psl.theory import Analysis, Edit, collect_files
from isabelle_psl.theory.commands import PSL_COMMANDS
from isabelle_psl.theory.keywords import COMMANDS, NEEDS_ARGUMENT


def name_at(analysis: Analysis, offset: int) -> Reference | None:
    mentions = _mentions(analysis)
    return next((item for item in mentions if item.start <= offset <= item.end), None)


def _mentions(analysis: Analysis) -> Iterator[Reference]:
    for definition in analysis.definitions:
        yield Reference(definition.name_start, definition.name_end, definition)
    yield from analysis.references


def is_library(definition: Definition) -> bool:
    return definition.origin.parent == GRAMMAR_DIR


def explain(target: Definition | Word) -> types.MarkupContent:
    if isinstance(target, Word):
        return markup(code_block(target.usage, "psl"), target.meaning)
    origin = "the library" if is_library(target) else plain(target.origin.name)
    return markup(code_block(target.text, "psl"), f"Defined in {origin}.")


def location(files: Files, definition: Definition) -> types.Location:
    buffer = files.at(definition.origin)
    return types.Location(
        buffer.uri, buffer.lines.range(definition.name_start, definition.name_end)
    )


def document_symbols(buffer: Buffer, analysis: Analysis) -> list[types.DocumentSymbol]:
    span = buffer.lines.range
    symbols = [
        types.DocumentSymbol(
            name=item.name,
            detail="strategy",
            kind=types.SymbolKind.Function,
            range=span(item.start, item.end),
            selection_range=span(item.name_start, item.name_end),
        )
        for item in analysis.definitions
    ]
    symbols += [
        types.DocumentSymbol(
            name=(site.name or "").strip() or f"goal on line {site.line}",
            detail=site.command or site.hole,
            kind=types.SymbolKind.Event,
            range=span(site.start, site.end),
            selection_range=span(site.start, site.end),
        )
        for site in buffer.sites
    ]
    return sorted(symbols, key=lambda symbol: symbol.range.start)


def find_uses(
    files: Files, definition: Definition, folders: list[Path]
) -> list[tuple[Buffer, list[Reference]]]:
    """In the open buffers, their imports and the theories under `folders`, with the definition."""
    paths = {definition.origin}
    for buffer in files.open.values():
        paths.update((buffer.path, *files.analysis(buffer).imported_files))
    for folder in folders:
        with contextlib.suppress(PslError):  # a folder without theories
            paths.update(collect_files([folder], (".thy", ".psl")))
    uses = []
    for path in sorted(paths):
        try:
            buffer = files.at(path)
        except PslError:
            continue
        if definition.name in buffer.text:
            found = [
                mention
                for mention in _mentions(files.analysis(buffer))
                if isinstance(mention.target, Definition)
                and (mention.target.origin, mention.target.name)
                == (definition.origin, definition.name)
            ]
            if found:
                uses.append((buffer, sorted(found, key=lambda mention: mention.start)))
    return uses


def renameable(reference: Reference | None) -> Definition:
    if reference is None:
        raise PslError("There is no strategy name here")
    target = reference.target
    if isinstance(target, Word) or is_library(target):
        raise PslError(f"'{target.name}' is part of PSL and cannot be renamed")
    return target


def rename(
    files: Files, definition: Definition, new_name: str, folders: list[Path]
) -> list[tuple[Buffer, list[Edit]]]:
    if not is_name(new_name) or new_name in COMMANDS | NEEDS_ARGUMENT | PSL_COMMANDS:
        raise PslError(f"'{new_name}' cannot be the name of a strategy")
    uses = find_uses(files, definition, folders)
    for buffer, _ in uses:
        taken = files.analysis(buffer).environment_at(len(buffer.text))
        if new_name != definition.name and (new_name in taken or find_word(new_name)):
            raise PslError(f"'{new_name}' already has a meaning in {buffer.path.name}")
    return [
        (buffer, [Edit(use.start, use.end, new_name) for use in found]) for buffer, found in uses
    ]
