theory Top
  imports Base
begin

fun flip :: "'a list \<Rightarrow> 'a list" where "flip [] = []" | "flip (x # xs) = flip xs @ [x]"

lemma invented: "flip (flip xs) = xs" find_proof Invent_Lemmas remark sorry

lemma hammered: "double n = twice n" find_proof Thens [Hammer, IsSolved] sorry

lemma refuted: "twice n = n" sorry

consts mystery :: "nat \<Rightarrow> nat"

lemma leaning: "mystery (twice n) = mystery n" find_proof Within 8 (Thens [Hammer, IsSolved]) sorry

locale positive = fixes k :: nat assumes above: "k > 0" begin
lemma nested: "k \<noteq> 0 \<and> True"
proof
  show "k \<noteq> 0" sorry
qed simp
end

lemma cheated: "double n = n + n"
  find_proof Thens [User "tactic \<open>ALLGOALS (Skip_Proof.cheat_tac @{context})\<close>", IsSolved] sorry

lemma stopped: "True"
  find_proof Ors [Within 0.2 (User "tactic \<open>let fun f n = f (1 - n) in fn _ => f 0 end\<close>"), Auto_Solve] sorry

end
