theory Passing
  imports Main
begin

datatype chain = End | Link nat chain

fun links :: "chain \<Rightarrow> nat list" where
  "links End = []"
| "links (Link n c) = n # links c"

fun grow :: "chain \<Rightarrow> chain" where
  "grow End = End"
| "grow (Link n c) = Link (Suc n) (grow c)"

lemma links_grow: "links (grow c) = map Suc (links c)"
  apply (induct c)
   apply simp
  apply simp
  done

text \<open>Growing keeps the number of links.\<close>

lemma explained: "length (links (grow c)) = length (links c)"
  apply (subst links_grow) (* the lemma above *)
  apply simp
  done

lemma plain: "links End = []" by simp

end
