"""Goals that only one odd method proves, so a proof of one shows where that method was learned."""

SECRET = r"""axiomatization P :: "nat list \<Rightarrow> bool" where secret [no_atp]: "P xs"
method_setup magic =
  \<open>Scan.succeed (fn ctxt => SIMPLE_METHOD' (resolve_tac ctxt @{thms secret}))\<close>
"""
LEARNED = "Thens [Learned, IsSolved]"
