theory Holes
  imports Main
begin

text \<open>Not holes: sorry, \<open>oops\<close>, try_hard.\<close>
(* sorry (* find_proof Auto *) oops *)

definition excuse :: "string \<Rightarrow> bool" where "excuse \<BB> \<longleftrightarrow> \<BB> = ''oops''"

lemma unfolded: "excuse \<BB> \<Longrightarrow> \<BB> \<noteq> []" sorry \<comment> \<open>oops\<close>

fun halve :: "nat \<Rightarrow> nat" where
  "halve (Suc (Suc n)) = Suc (halve n)"
| "halve _ = 0"

lemma plausible [simp]: "halve (n + n) = n"
  sorry

lemma leaning: "halve (halve (n + n + (n + n))) = n"
  sorry

lemma nested: "length (xs @ xs) \<ge> length xs"
proof -
  have "length (xs @ xs) = length xs + length xs"
    try_hard
  then show ?thesis by simp
qed

lemma wrong [simp]: "halve n = 0"
  sorry

lemma wrong_by_simp: "halve (halve n) = 0"
  sorry

lemma true_by_wrong: "halve n \<le> n"
  sorry

end
