"""What released programs rely on. import-linter has the layers."""

import importlib
from pathlib import Path

import pytest

from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.model.json_rows import goal_row
from isabelle_psl.theory import find_goals

RELEASED_NAMES = {
    "guessing": "Correction Corrections guessing_extensions",
    "isar": "Trials as_apply_script outlines structured",
    "learning": "Advice Experience",
    "lemmas": "ConjectureCache lemma_extensions lifted",
    "language": "Definition Environment Flaw compile_strategy standard_environment",
    "proving": "Document Outcome Problem Result Workspace",
    "proving.batch": "Batch Observer Theory",
    "store": "GoalKey Record Store Tried",
    "theory": """Analysis BrokenProof Keywords Command Edit
        GoalSite Header Import Session Source SymbolTable analyse
        apply_edits blank_psl collect_files find_commands find_goals is_psl_import nearest_session
        parse_header proof_edit read_source resolve_import write_source""",
}
RELEASED_KEYS = """file line name outcome script seconds check_seconds goal remaining counterexample
    assumes message replaces_hole steps_tried lifted conjecture ran_out stored oracles breaks
    outline mistake correction"""


@pytest.mark.parametrize("package", RELEASED_NAMES)
def test_released_names_stay(package):
    module = importlib.import_module(f"isabelle_psl.{package}")
    assert set(RELEASED_NAMES[package].split()) <= set(module.__all__)
    assert all(hasattr(module, name) for name in module.__all__)


def test_released_keys_stay():
    row = goal_row(Path("T.thy"), find_goals("lemma P sorry")[0], Result(Outcome.PROVED))
    assert set(RELEASED_KEYS.split()) <= set(row)
