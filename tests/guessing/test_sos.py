"""The one method that needs an import and a solver."""

import pytest

from tests.jedit.window import setting

pytestmark = pytest.mark.isabelle

THEORY = r"""theory Positive imports Complex_Main "HOL-Library.Sum_of_Squares" begin
lemma cubic: "0 \<le> a \<Longrightarrow> 0 \<le> b \<Longrightarrow>
  a * b * (a + b) \<le> a^3 + (b::real)^3" oops
end
"""


async def test_sos_is_used_where_it_is_there(goals):
    if not setting("ISABELLE_CSDP"):
        pytest.skip("this Isabelle has no CSDP")
    result = await goals.prove("cubic", "Thens [Arithmetic, IsSolved]", step_timeout=20)
    assert result.script == "by sos"
