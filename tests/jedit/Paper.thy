theory Paper
  imports PSL.PSL
begin

fun collect :: "nat list \<Rightarrow> nat list \<Rightarrow> nat list" where
  "collect [] seen = seen"
| "collect (x # xs) seen = (if x \<in> set seen then collect xs seen else collect xs (x # seen))"

datatype tree = Tip nat | Fork tree tree

fun tips :: "tree \<Rightarrow> nat list" where
  "tips (Tip x) = [x]"
| "tips (Fork l r) = tips l @ tips r"

fun walk :: "tree \<Rightarrow> nat list \<Rightarrow> nat list" where
  "walk (Tip x) seen = (if x \<in> set seen then seen else x # seen)"
| "walk (Fork l r) seen = walk r (walk l seen)"

strategy DInductAuto = Thens [Dynamic (Induct), Auto, IsSolved]

lemma collect_append: "collect (xs @ ys) seen = collect ys (collect xs seen)"
  find_proof DInductAuto
  by (induct xs arbitrary: seen) auto

strategy Harder = Ors [
  DInductAuto,
  PThenOne [Cut 2 (Dynamic (Induct)), Thens [Repeat (Ors [Fastforce, Hammer]), IsSolved]]
]

lemma "walk t seen = collect (tips t) seen"
  find_proof Harder
  oops

consts for_a_person :: bool
definition "calm (n :: nat) \<longleftrightarrow> n = n"

text \<open>With few facts the provers give up early on the second goal.\<close>
sledgehammer_params [max_facts = 2]

lemma "calm a" and for_a_person and "calm b"
  find_proof RepeatN (Ors [Hammer, Thens [Quickcheck, Defer]])
  oops

end
