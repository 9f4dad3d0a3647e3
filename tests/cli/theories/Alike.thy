theory Alike imports Main begin

lemma twice_even: "even (2 * (n :: nat))" by simp
lemmas main = twice_evn
lemma other: True by simp

lemm misspelt: True by simp

end
