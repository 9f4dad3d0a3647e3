"""Answers to the editor's questions. None of them waits for Isabelle."""

import asyncio
from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from isabelle_psl.errors import PslError
from isabelle_psl.language import Definition
from isabelle_psl.language.resolver import Reference
from isabelle_psl.lsp import actions, names
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.completion import complete
from isabelle_psl.lsp.connection import Connection
from isabelle_psl.lsp.markdown import for_client
from isabelle_psl.lsp.wording import hover_page


class Requests:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._files = connection, connection.files

    def hover(self, params: types.HoverParams) -> types.Hover | None:
        board = self._connection.boards.get(params.text_document.uri)
        if board is None:
            return None
        lines = board.buffer.lines
        formats = self._connection.editor.capability("text_document.hover.content_format")
        if name := self._name_at(board.buffer, params.position):
            page = for_client(names.explain(name.target), formats)
            return types.Hover(page, lines.range(name.start, name.end))
        offset = lines.offset(params.position)
        for goal in board.goals.values():
            if goal.site.start <= offset <= goal.site.end:
                span = lines.range(goal.site.start, goal.site.end)
                return types.Hover(for_client(hover_page(board, goal), formats), span)
        return None

    def completion(self, params: types.CompletionParams) -> list[types.CompletionItem]:
        buffer = self._files.open.get(params.text_document.uri)
        if buffer is None:
            return []
        editor, abilities = self._connection.editor, "text_document.completion.completion_item"
        snippets = editor.supports(f"{abilities}.snippet_support")
        formats = editor.capability(f"{abilities}.documentation_format")
        offset = buffer.lines.offset(params.position)
        items = complete(self._files, buffer, offset, snippets=snippets)
        for item in items:
            if isinstance(item.documentation, types.MarkupContent):
                item.documentation = for_client(item.documentation, formats)
        return items

    def definition(self, params: types.DefinitionParams) -> types.Location | None:
        name = self._name_at(self._files.open.get(params.text_document.uri), params.position)
        if name and isinstance(name.target, Definition):
            return names.location(self._files, name.target)
        return None

    async def references(self, params: types.ReferenceParams) -> list[types.Location]:
        buffer = self._files.open.get(params.text_document.uri)
        name = self._name_at(buffer, params.position)
        if not (buffer and name and isinstance(target := name.target, Definition)):
            return []
        folders = self._folders(buffer, target)
        uses = await asyncio.to_thread(names.find_uses, self._files.snapshot(), target, folders)
        return [
            types.Location(user.uri, user.lines.range(use.start, use.end))
            for user, found in uses
            for use in found
            if params.context.include_declaration
            or (user.path, use.start) != (target.origin, target.name_start)
        ]

    def prepare_rename(self, params: types.PrepareRenameParams) -> types.Range | None:
        buffer = self._files.open.get(params.text_document.uri)
        name = self._name_at(buffer, params.position)
        if not (buffer and name):
            return None
        try:
            names.renameable(name)
        except PslError as error:
            raise _refusal(error) from None
        return buffer.lines.range(name.start, name.end)

    async def rename(self, params: types.RenameParams) -> types.WorkspaceEdit | None:
        buffer = self._files.open.get(params.text_document.uri)
        name = self._name_at(buffer, params.position)
        if not (buffer and name):
            return None
        try:
            target = names.renameable(name)
            files, folders = self._files.snapshot(), self._folders(buffer, target)
            changes = await asyncio.to_thread(names.rename, files, target, params.new_name, folders)
        except PslError as error:
            raise _refusal(error) from None
        return actions.workspace_edit(
            changes, versioned=self._connection.editor.has_versioned_edits
        )

    def document_symbols(
        self, params: types.DocumentSymbolParams
    ) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        buffer = self._files.open.get(params.text_document.uri)
        symbols = names.document_symbols(buffer, self._files.analysis(buffer)) if buffer else []
        nested = "text_document.document_symbol.hierarchical_document_symbol_support"
        if self._connection.editor.supports(nested):
            return symbols
        return [
            types.SymbolInformation(
                name=symbol.name,
                kind=symbol.kind,
                location=types.Location(params.text_document.uri, symbol.range),
            )
            for symbol in symbols
        ]

    def code_actions(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        board = self._connection.boards.get(params.text_document.uri)
        if board is None:
            return []
        self._connection.searches.refresh(board)
        analysis = self._files.analysis(board.buffer)
        versioned = self._connection.editor.has_versioned_edits
        found = actions.code_actions(board, analysis, params.range, versioned=versioned)
        if not params.context.only:
            return found
        kinds = tuple(kind + "." for kind in params.context.only)
        return [action for action in found if ((action.kind or "") + ".").startswith(kinds)]

    def code_lenses(self, params: types.CodeLensParams) -> list[types.CodeLens]:
        board = self._connection.boards.get(params.text_document.uri)
        return actions.code_lenses(board) if board else []

    def _name_at(self, buffer: Buffer | None, position: types.Position) -> Reference | None:
        if buffer is None:
            return None
        return names.name_at(self._files.analysis(buffer), buffer.lines.offset(position))

    def _folders(self, buffer: Buffer, target: Definition) -> list[Path]:
        """Where theories that use a definition may be."""
        homes = [buffer.path] if names.is_library(target) else [buffer.path, target.origin]
        return self._connection.configuration.folders or sorted({path.parent for path in homes})


def _refusal(error: PslError) -> JsonRpcException:
    return JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed.value)
