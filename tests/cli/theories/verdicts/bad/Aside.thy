theory Aside imports Main begin
lemma True by simp \<comment> \<open>@{thm lost}\<close>
end
