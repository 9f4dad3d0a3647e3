"""Isabelle's outer syntax and files: where commands and holes are, and edits to them.

Offsets are indices into the text given, which may hold `\\<escapes>` or Unicode.
"""

from isabelle_psl.theory.analysis import Analysis, analyse
from isabelle_psl.theory.commands import Command, blank_psl, find_commands
from isabelle_psl.theory.edits import Edit, apply_edits, proof_edit
from isabelle_psl.theory.files import collect_files
from isabelle_psl.theory.goals import BrokenProof, GoalSite, find_goals
from isabelle_psl.theory.header import Header, Import, Keywords, is_psl_import, parse_header
from isabelle_psl.theory.imports import resolve_import
from isabelle_psl.theory.sessions import Session, nearest_session
from isabelle_psl.theory.source import Source, read_source, write_source
from isabelle_psl.theory.symbols import SymbolTable

__all__ = [
    "Analysis",
    "BrokenProof",
    "Command",
    "Edit",
    "GoalSite",
    "Header",
    "Import",
    "Keywords",
    "Session",
    "Source",
    "SymbolTable",
    "analyse",
    "apply_edits",
    "blank_psl",
    "collect_files",
    "find_commands",
    "find_goals",
    "is_psl_import",
    "nearest_session",
    "parse_header",
    "proof_edit",
    "read_source",
    "resolve_import",
    "write_source",
]
