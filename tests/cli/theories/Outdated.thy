theory Outdated imports Main begin

datatype coin = Heads | Tails | Edge

fun other :: "coin \<Rightarrow> coin" where
  "other Heads = Tails" | "other Tails = Heads" | "other Edge = Edge"

definition twice :: "coin \<Rightarrow> coin" where "twice c = other (other c)"

lemma other_other: "other (other c) = c"
proof (cases c)
  case Heads
  then show ?thesis by simp (* <b>stays</b> *)
next
  case Tails
  then show ?thesis by simp
qed

lemma twice_same: "twice c = c"
  by (simp add: twice_def other_twice)

lemma other_differs: "other c \<noteq> c"
  by (cases c) auto

lemma later: "twice (other c) = other c"
  sorry

end
