"""The commands in a live document."""

import psutil
import pytest

from isabelle_psl.prover.discovery import find_isabelle
from tests.jedit.editor import Editor, until

pytestmark = pytest.mark.isabelle

# Ends a buffer: once its error is shown, Isabelle has come that far.
SENTINEL = 'lemma "sentinel" by (rule TrueI)\n'
HARD = r'lemma "\<forall>x y z::nat. x ^ 3 + y ^ 3 = z ^ 3 \<longrightarrow> x * y = 0"'


@pytest.fixture(scope="module")
async def editor(desktop):
    async with Editor(find_isabelle(), desktop, "-o", "threads=2") as editor:
        yield editor


@pytest.fixture
def write(editor, tmp_path):
    (tmp_path / "isabelle-psl.toml").write_text("timeout = 600\nstep_timeout = 600\n")

    bodies = {}

    def write(name, body, imports="PSL.PSL"):
        header = f"theory {name} imports {imports} begin\n"
        buffer = editor.open(tmp_path / f"{name}.thy", header + body)
        bodies[buffer] = len(header)
        return buffer

    yield write
    # Searches left by a test that failed would hold up the next.
    for buffer, start in bodies.items():
        buffer.replace(buffer.text[start:], "")


async def test_the_script_shown_proves_the_goal_in_place(write):
    body = r"""fun tally :: "nat list \<Rightarrow> nat" where
  "tally [] = 0" | "tally (x # xs) = x + tally xs"
lemma tally_append: "tally (xs @ ys) = tally xs + tally ys"
  find_proof Thens [Dynamic (Induct), Auto, IsSolved]
  oops
"""
    buffer = write("Insert", body)
    script = (await buffer.message("find_proof", "Proof found")).partition("\n")[2]
    assert "induct" in script
    buffer.replace(body[body.index("find_proof") :], script + "\n")
    buffer.append("thm tally_append\n" + SENTINEL)
    assert "tally (?xs @ ?ys)" in await buffer.message("thm tally", "tally")
    await buffer.error("sentinel")
    assert len(buffer.errors()) == 1


async def test_searches_without_a_proof_give_messages_not_errors(write):
    body = """lemma "rev xs = xs" find_proof Quickcheck oops
lemma "True" and "P x" find_proof Simp oops
lemma "x = x" find_proof Fail oops
definition "odd_one = (1::nat)"
lemma wrong: "odd_one = 2" sorry
lemma "odd_one + odd_one = 4" find_proof Thens [User <simp add: wrong>, IsSolved] oops
"""
    buffer = write("Outcomes", body + SENTINEL)
    assert "xs = [" in await buffer.message("find_proof Quickcheck", "Counterexample found")
    assert (await buffer.message("find_proof Simp", "Partial")).endswith("prove:\n 1. P x")
    assert "nothing more to try" in await buffer.message("find_proof Fail", "No proof found")
    assert await buffer.message("find_proof Thens", ("Counterexample found", "No proof found"))
    await buffer.error("sentinel")
    assert len(buffer.errors()) == 1


async def test_strategies_are_inherited_and_their_errors_underlined(write):
    body = r"""strategy Finish = (* a (* nested *) comment *) User < rule conjI(1) >
strategy Both = Thens [Finish, \<comment> \<open>twice\<close> User "rule refl",
  User \<open>rule refl\<close>]
end
"""
    write("Library", body)
    body = r"""strategy Finish = Fail
strategy Typo = Ors [User "simp add: \<alpha>", (* here: *) Fastfroce]
strategy Finish = Skip
locale inside begin strategy Local = Both end
lemma "a = a \<and> b = b" find_proof Local find_proof Thens [Auto Simp] oops
"""
    buffer = write("Client", body, imports="Library")
    assert "conjI" in await buffer.message("find_proof Local", "Proof found")
    assert (await buffer.error("Did you mean 'Fastforce'"))[0] == "Fastfroce"
    assert (await buffer.error("already defined"))[0] == "Finish"
    assert (await buffer.error("Expected ',' or ']'"))[0] == "Simp"


async def test_checking_passes_sledgehammer_and_an_edit_ends_it(editor, write, tmp_path):
    (tmp_path / "isabelle-psl.toml").write_text("timeout = 60")
    buffer = write("Interrupt", f"{HARD}\n  find_proof Hammer\n  oops\n\nlemma True ..\n\n")
    await buffer.message("find_proof", "Searching for 1 s")
    provers = await until(editor.provers)
    buffer.append(SENTINEL)
    await buffer.error("sentinel")
    assert not any("found" in text for text in await buffer.output("find_proof"))
    provers += editor.provers()
    buffer.replace("Hammer", "User <rule allI>")
    await buffer.message("find_proof", "Partial proof")
    await until(lambda: not any(map(psutil.Process.is_running, provers)) and not editor.provers())


async def test_checking_goes_on_beside_searches_and_after_the_engine_dies(editor, write):
    body = r"""method_setup block = \<open>Scan.succeed (K (SIMPLE_METHOD (fn _ =>
  Synchronized.guarded_access (Synchronized.var "never" ()) (K NONE))))\<close>
"""
    body += "".join(f'lemma "P{n}" find_proof User <block> oops\n' for n in range(6))
    buffer = write("Crowd", body + SENTINEL)
    await buffer.error("sentinel")
    (engine,) = editor.engines()
    engine.kill()
    await buffer.error("The PSL engine has stopped")
    buffer.replace(body, 'lemma "True" find_proof Auto_Solve oops\n')
    await buffer.message("find_proof", "Proof found")
    (successor,) = editor.engines()
    assert successor != engine


async def test_the_engine_ends_with_isabelle(editor, write):
    buffer = write("Last", 'lemma "True" try_hard oops\n')
    await buffer.message("try_hard", "Proof found")
    (engine,) = editor.engines()
    await editor.close()
    await until(lambda: not engine.is_running() or engine.status() == psutil.STATUS_ZOMBIE)
