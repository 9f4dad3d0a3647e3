theory PSL_Editor
  imports Pure
begin

text \<open>
  The plugin of isabelle-psl loads this theory. No other imports it: it only adds print functions to
  this Isabelle process. With ML\_file, the editor would run it again once it has read the files.
\<close>

setup \<open>fn thy =>
  thy |> Context.theory_map (ML_Context.exec (fn () =>
    ["../agent/release.ML", "release.ML", "editor.ML"] |> List.app (fn file =>
      ML_Context.eval_file ML_Compiler.flags (Resources.master_directory thy + Path.explode file))))
\<close>

end
