theory Stuck
  imports Main
begin

fun orbit :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "orbit 0 n = n"
| "orbit (Suc k) n = orbit k (if even n then n div 2 else 3 * n + 1)"

inductive paired :: "nat \<Rightarrow> bool" where
  none: "paired 0"
| more: "paired n \<Longrightarrow> paired (Suc (Suc n))"

strategy Splitting = Best [
  Chance 90 (Thens [Simp, IsSolved]),
  Chance 60 (Thens [Witness, Simp]),
  Chance 40 (Thens [Simp, User "rule none | erule more"]),
  Chance 20 (User "induct n")
]

lemma structured: "paired (2 * n)"
  sorry

lemma misspelt: "orbitt 0 n = (n::nat)"
  sorry

lemma outlined: "\<exists>k. orbit k (Suc n) = 1"
  sorry

end
