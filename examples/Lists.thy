theory Lists
  imports Main
begin

text \<open>Each hole is a goal. So is each search command.\<close>

function interleave :: "'a list \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "interleave [] ys = ys"
| "interleave (x # xs) ys = x # interleave ys xs"
  by pat_completeness auto
termination
  by (relation "measure (\<lambda>(xs, ys). length xs + length ys)") auto

lemma set_interleave: "set (interleave xs ys) = set xs \<union> set ys"
  sorry

fun total :: "nat list \<Rightarrow> nat \<Rightarrow> nat" where
  "total [] n = n"
| "total (x # xs) n = total xs (n + x)"

lemma total_sum_list: "total xs n = sum_list xs + n"
  try_hard
  oops

definition palindrome :: "'a list \<Rightarrow> bool" where
  "palindrome xs \<longleftrightarrow> rev xs = xs"

lemma palindrome_mirrored: "palindrome (xs @ rev xs)"
  sorry

strategy Induct_Auto = Thens [Dynamic (Induct), Auto, IsSolved]

lemma length_interleave: "length (interleave xs ys) = length xs + length ys"
  find_proof Induct_Auto
  sorry

end
