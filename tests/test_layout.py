"""What released programs rely on, and that a name means one thing. import-linter has the layers."""

import ast
import importlib
from collections import Counter
from pathlib import Path

import pytest

import isabelle_psl
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.json_rows import goal_row
from isabelle_psl.theory import find_goals

RELEASED_NAMES = {
    "language": "Definition Environment Flaw compile_strategy standard_environment",
    "proving": "Document Outcome Problem Result Workspace",
    "proving.batch": "Batch Observer Theory",
    "store": "GoalKey Store Tried",
    "theory": """Analysis Command Edit GoalSite Header Import Session Source SymbolTable analyse
        apply_edits blank_psl collect_files find_commands find_goals is_psl_import nearest_session
        parse_header proof_edit read_source resolve_import write_source""",
}
RELEASED_KEYS = """file line name outcome script seconds check_seconds goal remaining counterexample
    assumes message replaces_hole steps_tried lifted conjecture ran_out stored"""


@pytest.mark.parametrize("package", RELEASED_NAMES)
def test_released_names_stay(package):
    module = importlib.import_module(f"isabelle_psl.{package}")
    assert set(RELEASED_NAMES[package].split()) <= set(module.__all__)
    assert all(hasattr(module, name) for name in module.__all__)


def test_released_keys_stay():
    row = goal_row(Path("T.thy"), find_goals("lemma P sorry")[0], Result(Outcome.PROVED))
    assert set(RELEASED_KEYS.split()) <= set(row)


def test_no_two_classes_have_one_name():
    files = Path(isabelle_psl.__file__).parent.rglob("*.py")
    nodes = (node for file in files for node in ast.parse(file.read_text("utf-8")).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
