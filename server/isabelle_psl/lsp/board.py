"""The goals of one buffer of the language server."""

from isabelle_psl.editing.board import Board
from isabelle_psl.lsp.buffer import Buffer

GoalBoard = Board[Buffer]
