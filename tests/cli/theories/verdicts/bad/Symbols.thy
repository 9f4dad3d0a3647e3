theory Symbols imports Main begin
(* ∧ *) text \<open>∧\<close>
lemma "True ∧ True" by simp
end
