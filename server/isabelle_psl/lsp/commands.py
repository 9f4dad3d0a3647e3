"""The commands an editor can run. Each returns at once; searches go on in the background."""

from collections.abc import Callable, Sequence

from lsprotocol import types

from isabelle_psl.editing.tracking import TrackedGoal
from isabelle_psl.errors import PslError
from isabelle_psl.lsp import actions
from isabelle_psl.lsp.board import GoalBoard
from isabelle_psl.lsp.connection import Connection
from isabelle_psl.theory import Edit, find_commands
from isabelle_psl.theory.proofs import AIMS, aims_named

_MOST_ARGUMENTS = 3
_Command = Callable[..., None]


def execute(connection: Connection, name: str, arguments: tuple[object, ...]) -> None:
    padded = [*arguments, *[None] * _MOST_ARGUMENTS][:_MOST_ARGUMENTS]
    try:
        COMMANDS[name](connection, *padded)
    except PslError as error:
        connection.editor.show(str(error), types.MessageType.Warning)


def _prove(connection: Connection, uri: object, position: object, strategy: object) -> None:
    if not isinstance(strategy, str | None):
        raise PslError(f"{actions.PROVE} takes a strategy as text, not {strategy!r:.80}")
    board = _fresh_board(connection, uri)
    place = _place(position)
    if goal := _goal_near(board, place):
        connection.searches.prove(board, goal, strategy or None)
    else:
        line_end = board.buffer.lines.line_span(place.line)[1]
        connection.searches.repair_at(board, line_end, _no_goal(place))


def _improve(connection: Connection, uri: object, position: object, aims: object) -> None:
    if not isinstance(aims, str | None):
        raise PslError(f"{actions.IMPROVE} takes its aims as text, not {aims!r:.80}")
    board = _fresh_board(connection, uri)
    line_end = board.buffer.lines.line_span(_place(position).line)[1]
    connection.searches.improve_at(board, line_end, aims_named(aims.split(",") if aims else AIMS))


def _prove_file(connection: Connection, uri: object, *_: object) -> None:
    connection.searches.prove_file(_fresh_board(connection, uri))


def _stop(connection: Connection, uri: object, *_: object) -> None:
    connection.searches.stop([connection.board(uri)] if uri else connection.boards.values())


def _inserting(
    edits_of: Callable[[TrackedGoal], Sequence[Edit]], label: str, missing: str
) -> _Command:
    def insert(connection: Connection, uri: object, position: object, _: object) -> None:
        board = _fresh_board(connection, uri)
        if not (edits := edits_of(_goal_at(board, position))):
            raise PslError(f"There {missing} for this goal as the text stands now")
        versioned = connection.editor.has_versioned_edits
        changes = actions.workspace_edit([(board.buffer, edits)], versioned=versioned)
        connection.editor.apply(label, changes)

    return insert


def _script_insertions(goal: TrackedGoal) -> Sequence[Edit]:
    return list(filter(None, [actions.insertion(goal)]))


def _insert_all(connection: Connection, uri: object, *_: object) -> None:
    board = _fresh_board(connection, uri)
    if not connection.searches.insert_all(board):
        raise PslError(f"No proof has been found in {board.buffer.path.name} as it stands now")


def _restart(connection: Connection, *_: object) -> None:
    connection.searches.restart()


def _fresh_board(connection: Connection, uri: object) -> GoalBoard:
    board = connection.board(uri)
    connection.searches.refresh(board)
    return board


def _goal_at(board: GoalBoard, position: object) -> TrackedGoal:
    if goal := _goal_near(board, _place(position)):
        return goal
    raise PslError(_no_goal(_place(position)))


def _no_goal(place: types.Position) -> str:
    return f"No goal on line {place.line + 1}: write sorry or try_hard where the proof belongs"


def _place(position: object) -> types.Position:
    match position:
        case {"line": int(line), "character": int(character)} if (
            0 <= line < 2**31 and 0 <= character < 2**31
        ):
            return types.Position(line, character)
        case _:
            raise PslError(f"Expected a position with line and character, not {position!r:.80}")


def _goal_near(board: GoalBoard, place: types.Position) -> TrackedGoal | None:
    """The goal at the position or on its line, or else the next one of the same theorem."""
    buffer = board.buffer
    if sites := buffer.sites_in(types.Range(place, place), board.sites):
        return board.goals[sites[0].start]
    offset = buffer.lines.line_span(place.line)[1]
    for command in find_commands(buffer.text, buffer.keywords):
        if command.start >= offset and command.start in board.goals:
            return board.goals[command.start]
        if command.start >= offset and command.is_of_theory:
            break
    return None


COMMANDS: dict[str, _Command] = {
    actions.PROVE: _prove,
    actions.PROVE_FILE: _prove_file,
    actions.IMPROVE: _improve,
    actions.STOP: _stop,
    actions.INSERT: _inserting(_script_insertions, "Insert proof", "is no checked proof"),
    actions.INSERT_ALL: _insert_all,
    actions.INSERT_LEMMAS: _inserting(
        actions.lemma_insertions, "Insert lemmas and proof", "are no checked lemmas"
    ),
    actions.INSERT_OUTLINE: _inserting(
        actions.outline_insertions, "Insert outline", "is no outline"
    ),
    actions.INSERT_ENCLOSING: _inserting(
        actions.enclosing_insertions, "Replace block", "is no proof of the block around the goal"
    ),
    actions.RESTART: _restart,
}
