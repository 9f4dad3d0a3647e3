theory PSL
  imports PSL_Agent
  keywords "strategy" :: thy_decl
    and "find_proof" "try_hard" "try_hard_all" "try_hard_one" "try_parallel" :: diag
begin

text \<open>The commands of PSL. They declare no logical content.\<close>

ML_file \<open>jedit/engine.ML\<close>
ML_file \<open>jedit/commands.ML\<close>

end
