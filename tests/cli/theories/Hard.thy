theory Hard
  imports Main
begin

datatype 'a rope = Knot 'a | Splice "'a rope" "'a rope"

fun knots :: "'a rope \<Rightarrow> nat" where
  "knots (Knot x) = 1"
| "knots (Splice l r) = knots l + knots r"

definition taut :: "'a rope \<Rightarrow> bool" where "taut r \<longleftrightarrow> knots r < 3"

strategy Hasty = Thens [User "cases r", Simp, Ors [Blast, Fail], IsSolved]

strategy Shallow = Best [Chance 90 (Thens [Simp, IsSolved]), Chance 20 (User "induct r")]

lemma debugged: "0 < knots r"
  find_proof Hasty
  sorry

lemma detour: "knots (Splice r r) = 2 * knots r"
proof -
  have "knots r = 1" sorry
  then show ?thesis by simp
qed

lemma outlined: "taut r \<Longrightarrow> knots r * knots r \<le> 4"
  sorry

lemma two_fold: "knots r \<le> knots (Splice r s) \<and> 0 < knots r"
  sorry

end
