theory Paper
  imports PSL.PSL "HOL-Eisbach.Eisbach"
begin

text \<open>Goals of the kinds that the paper on PSL shows.\<close>

strategy DInductAuto = Thens [Dynamic (Induct), Auto, IsSolved]

fun keep_new :: "'a list \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "keep_new [] seen = seen"
| "keep_new (x # xs) seen = keep_new xs (if x \<in> set seen then seen else x # seen)"

lemma generalised: "keep_new (xs @ ys) seen = keep_new ys (keep_new xs seen)"
  find_proof DInductAuto
  sorry

definition double :: "nat \<Rightarrow> nat" where "double n = n + n"

primrec doubles :: "nat list \<Rightarrow> nat list" where
  "doubles [] = []"
| "doubles (n # ns) = double n # doubles ns"

lemma hammered: "sum_list (doubles ns) = 2 * sum_list ns"
  find_proof Ors [
    DInductAuto,
    PThenOne [Dynamic (Induct), Thens [Repeat (Ors [Fastforce, Hammer]), IsSolved]]]
  oops

lemma three: shows "double 0 = 0" and "rev (rev (keep_new (keep_new xs []) [])) = rev (keep_new xs [])"
  and "even (double n)"
  find_proof RepeatN (Ors [Within 10 (Hammer), Thens [Quickcheck, Defer]])
  oops

method by_doubling = (unfold double_def, simp)

lemma eisbach: "double (Suc n) = Suc (Suc (double n))"
  find_proof Thens [User <by_doubling>, IsSolved]
  sorry

lemma second_result: "P \<or> Q \<Longrightarrow> R \<or> S \<Longrightarrow> S \<or> R"
  find_proof Thens [User "erule disjE", User "erule disjI2", User "erule disjI1", IsSolved]
  sorry

lemma no_command: "True"
  find_proof User "simp) done ML \<open>error \"ran\"\<close> lemma True apply (simp"
  oops

lemma proved_already: "xs @ [] = xs"
  find_proof Auto_Solve
  by simp

lemma outside_the_subgoal: "a = a" and "b = b"
  subgoal
    find_proof Thens [Fastforce, IsSolved, Fastforce, IsSolved]
    oops

end
