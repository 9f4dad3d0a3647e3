theory Judged
  imports Main
begin

primrec ones :: "nat \<Rightarrow> nat list" where
  "ones 0 = []"
| "ones (Suc n) = 1 # ones n"

lemma length_ones: "length (ones n) = n"
  by (induct n) simp_all

lemma assumes "P \<and> Q" shows "Q"
  using assms by blast

lemma "(a + b) * c = c * a + c * (b :: int)"
  by (simp add: algebra_simps)

end
