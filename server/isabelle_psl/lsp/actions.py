"""Code actions and code lenses: searching at a goal, and inserting what was found."""

from collections.abc import Iterator, Sequence

from lsprotocol import types

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.lsp.diagnostics import result_diagnostic
from isabelle_psl.lsp.names import is_library
from isabelle_psl.lsp.wording import one_line, readable, status_line
from isabelle_psl.theory import Analysis, Edit
from isabelle_psl.theory.proofs import PassingProof, proof_around

PROVE = "isabellePsl.prove"
PROVE_FILE = "isabellePsl.proveFile"
IMPROVE = "isabellePsl.improve"
STOP = "isabellePsl.stop"
INSERT = "isabellePsl.insert"
INSERT_ALL = "isabellePsl.insertAll"
INSERT_LEMMAS = "isabellePsl.insertLemmas"
INSERT_OUTLINE = "isabellePsl.insertOutline"
INSERT_ENCLOSING = "isabellePsl.insertEnclosing"
RESTART = "isabellePsl.restart"

_QUICK_FIX = types.CodeActionKind.QuickFix
# Editors fold this kind away, which keeps the long list of library strategies off the quick fixes.
_MORE = types.CodeActionKind.RefactorRewrite
KINDS = [_QUICK_FIX, _MORE, types.CodeActionKind.Source]


def insertion(goal: TrackedGoal) -> Edit | None:
    return goal.offer.edit if goal.offer else None


def lemma_insertions(goal: TrackedGoal) -> Sequence[Edit]:
    return goal.offer.with_lemmas if goal.offer else ()


def outline_insertions(goal: TrackedGoal) -> Sequence[Edit]:
    return [goal.offer.outline] if goal.offer and goal.offer.outline else ()


def enclosing_insertions(goal: TrackedGoal) -> Sequence[Edit]:
    return [goal.offer.enclosing] if goal.offer and goal.offer.enclosing else ()


def workspace_edit(
    changes: Sequence[tuple[Buffer, Sequence[Edit]]], *, versioned: bool
) -> types.WorkspaceEdit:
    converted = [(buffer, [buffer.text_edit(edit) for edit in edits]) for buffer, edits in changes]
    if not versioned:
        return types.WorkspaceEdit(changes={buffer.uri: edits for buffer, edits in converted})
    identifier = types.OptionalVersionedTextDocumentIdentifier
    return types.WorkspaceEdit(
        document_changes=[
            types.TextDocumentEdit(identifier(uri=buffer.uri, version=buffer.version), edits)
            for buffer, edits in converted
        ]
    )


def code_actions(
    board: GoalBoard, analysis: Analysis, selection: types.Range, *, versioned: bool
) -> list[types.CodeAction]:
    """Without versioned edits, inserting is a command, so that the server can refuse it."""
    buffer = board.buffer
    goals = [board.goals[site.start] for site in buffer.sites_in(selection, board.sites)]
    actions = [action for goal in goals if (action := _insert_action(board, goal, versioned))]
    actions += [action for goal in goals for action in _other_insertions(board, goal, versioned)]
    insertable = board.insertable()
    found = len(insertable)
    if found > 1 or (found and not actions):
        title = f"Insert all {found} found proofs" if found > 1 else "Insert the found proof"
        # Away from a goal it must not light the bulb on every line.
        action = types.CodeAction(title, _QUICK_FIX if goals else types.CodeActionKind.Source)
        if versioned and (edits := board.independent_edits(insertable)):
            action.edit = workspace_edit([(buffer, edits)], versioned=True)
        else:
            action.command = types.Command(title, INSERT_ALL, arguments=[buffer.uri])
        actions.append(action)
    if len(goals) == 1:
        actions += _search_actions(board, analysis, goals[0])
    offset = buffer.lines.offset(selection.start)
    proof = buffer.is_theory and not goals and proof_around(buffer.text, buffer.keywords, offset)
    if proof and offset <= proof.end:
        command = _at(board, TrackedGoal(proof), "Improve this proof", IMPROVE)
        actions.append(types.CodeAction(command.title, _MORE, command=command))
    return actions


def _insert_action(board: GoalBoard, goal: TrackedGoal, versioned: bool) -> types.CodeAction | None:
    edit = insertion(goal)
    if not (edit and goal.result and goal.result.script):
        return None
    what = "repair" if goal.result.replaces else "proof" if goal.is_proved else "partial proof"
    what = "improved proof" if goal.result.improvements else what
    title = one_line(f"Insert {what}: {readable(board, goal.result.script)}")
    diagnostic = result_diagnostic(board, goal)
    return types.CodeAction(
        title,
        _QUICK_FIX,
        diagnostics=[diagnostic] if diagnostic else None,
        is_preferred=goal.is_proved,
        edit=workspace_edit([(board.buffer, [edit])], versioned=True) if versioned else None,
        command=None if versioned else _at(board, goal, title, INSERT),
    )


def _other_insertions(
    board: GoalBoard, goal: TrackedGoal, versioned: bool
) -> Iterator[types.CodeAction]:
    for title, command, edits in (
        ("Insert proof, with its lemmas above the theorem", INSERT_LEMMAS, lemma_insertions(goal)),
        ("Insert outline, with sorry for what is open", INSERT_OUTLINE, outline_insertions(goal)),
        ("Replace the block around it by a proof", INSERT_ENCLOSING, enclosing_insertions(goal)),
    ):
        if edits:
            edit = workspace_edit([(board.buffer, edits)], versioned=True) if versioned else None
            command_at = None if versioned else _at(board, goal, title, command)
            yield types.CodeAction(title, _QUICK_FIX, edit=edit, command=command_at)


def _search_actions(
    board: GoalBoard, analysis: Analysis, goal: TrackedGoal
) -> Iterator[types.CodeAction]:
    if goal.task:
        title = "Stop searching in this file"
        stop = types.Command(title, STOP, arguments=[board.buffer.uri])
        yield types.CodeAction(title, _QUICK_FIX, command=stop)
    title = "Search again" if goal.result else "Search for a proof"
    yield types.CodeAction(title, _QUICK_FIX, command=_at(board, goal, title, PROVE))
    if goal.site.command is None and not isinstance(goal.site, PassingProof):
        named = analysis.environment_at(goal.site.start).values()
        for definition in sorted(named, key=lambda item: (is_library(item), item.name)):
            if definition.strategy:
                title = f"Search with {definition.name}"
                command = _at(board, goal, title, PROVE, definition.name)
                kind = _MORE if is_library(definition) else _QUICK_FIX
                yield types.CodeAction(title, kind, command=command)


def code_lenses(board: GoalBoard) -> list[types.CodeLens]:
    lenses = []
    for goal in board.goals.values():
        title = status_line(board, goal)
        if goal.task and not insertion(goal):
            command = types.Command(title, STOP, arguments=[board.buffer.uri])
        elif outline_insertions(goal) and not insertion(goal):
            command = _at(board, goal, title, INSERT_OUTLINE)
        else:
            command = _at(board, goal, title, INSERT if insertion(goal) else PROVE)
        span = board.buffer.lines.range(goal.site.start, goal.site.start)
        lenses.append(types.CodeLens(span, command))
    return lenses


def _at(board: GoalBoard, goal: TrackedGoal, title: str, command: str, *more: str) -> types.Command:
    position = board.buffer.lines.position(goal.site.start)
    place = {"line": position.line, "character": position.character}
    return types.Command(title, command, arguments=[board.buffer.uri, place, *more])
