theory Gaps imports Main begin
lemma gap: "P" sorry
lemma uses_gap: "Q \<and> Q" by (rule gap)
lemma wrong: "xs = []" by simp
lemma uses_wrong: "[a] = []" by (rule wrong)
lemma apart: True ..
end
