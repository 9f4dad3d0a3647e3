"""The goals of one buffer of the language server."""

from isabelle_psl.lsp.buffer import Buffer
from isabelle_psl.proving.board import Board

GoalBoard = Board[Buffer]
