theory Reverse
  imports Main
begin

fun itrev :: "'a list \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "itrev [] ys = ys"
| "itrev (x # xs) ys = itrev xs (x # ys)"

strategy Induction = Thens [Dynamic (Induct), Auto, IsSolved]

lemma length_itrev: "length (itrev xs ys) = length xs + length ys"
  sorry

lemma itrev_rev: "itrev xs ys = rev xs @ ys"
  oops

end
