theory Colours imports Main begin
datatype colour = Red | Mixed colour colour
axiomatization paint :: colour where wet: "paint \<noteq> Red"
lemma mixed: "\<exists>a b. paint = Mixed a b" using wet by (cases paint) auto
lemma "Red = Red" by %invisible simp
lemma "paint = Red" oops
end
section \<open>Thanks\<close>
