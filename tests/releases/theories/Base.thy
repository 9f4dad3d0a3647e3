theory Base
  imports Main "HOL-Library.Rewrite"
  keywords "remark" :: diag
begin

ML_file \<open>greeting.ML\<close>
ML \<open>Outer_Syntax.command \<^command_keyword>\<open>remark\<close> greeting (Scan.succeed (Toplevel.keep ignore))\<close>

fun twice :: "nat \<Rightarrow> nat" where "twice 0 = 0" | "twice (Suc n) = Suc (Suc (twice n))"

lemma twice_sum: "twice n = n + n" sorry

lemma broken: "twice 1 = 2" apply (rule conjI) done

definition double :: "nat \<Rightarrow> nat" where "double n = n + n"

lemma clashes: "double 0 = 0" oops

lemma clashes: "double 1 = 2" by (simp add: double_def)

end
