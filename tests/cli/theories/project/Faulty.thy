theory Faulty
  imports Project.Base
begin

ML \<open>size greeting\<close>
export_code seven in SML file \<open>seven.ML\<close>

lemma broken_proof: "seven + n = n + 7"
  by blast

lemma broken_statement: "seven + True"
  sorry

lemma broken_step: "seven = 7 \<and> seven > 0"
proof
  show "seven = 7" apply (rule conjI) apply simp done
  show "seven > 0" find_proof Inherited sorry
qed

strategy Mistyped = Thens [Simp, IsSolvd]

lemma unknown_strategy: "seven \<noteq> 0"
  find_proof Inheritd
  sorry

lemma on_a_failed_proof: "seven + n = n + 7"
  find_proof Thens [User "rule broken_proof", IsSolved]
  sorry

lemma looping: "seven = 7"
  find_proof User "(rule sym)+"
  sorry

end
