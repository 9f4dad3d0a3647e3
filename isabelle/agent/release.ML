(* The calls that are spelled differently from release to release, oldest spelling last. *)

fun psl_first_that_compiles [source] = ML_Context.eval_source ML_Compiler.flags source
  | psl_first_that_compiles sources =
      ML_Context.eval_source ML_Compiler.flags (hd sources)
        handle ERROR _ => psl_first_that_compiles (tl sources);

psl_first_that_compiles
 [\<open>fun psl_fork name = Isabelle_Thread.fork (Isabelle_Thread.params name)\<close>,
  \<open>fun psl_fork name = Isabelle_Thread.fork {name = name, stack_limit = NONE, interrupts = false}\<close>];

psl_first_that_compiles
 [\<open>val psl_interrupt = Isabelle_Thread.interrupt_thread\<close>,
  \<open>val psl_interrupt = Isabelle_Thread.interrupt_other\<close>];

(*Without it, the engine starts a new Isabelle instead.*)
psl_first_that_compiles
 [\<open>val psl_kill = Thread.Thread.kill o Isabelle_Thread.get_thread\<close>,
  \<open>fun psl_kill (_: Isabelle_Thread.T) = ()\<close>];

psl_first_that_compiles
 [\<open>val psl_set_threads : int -> unit = Multithreading.max_threads_update\<close>,
  \<open>fun psl_set_threads (_: int) = ()\<close>];

psl_first_that_compiles
 [\<open>fun psl_run interactive transition =
     Interactive.setmp interactive (Toplevel.command_exception transition)\<close>,
  \<open>fun psl_run (interactive: bool) = Toplevel.command_exception interactive\<close>];

psl_first_that_compiles
 [\<open>fun psl_end_proof (finish: Proof.state -> Proof.context) = Toplevel.end_proof finish\<close>,
  \<open>fun psl_end_proof (finish: Proof.state -> Proof.context) = Toplevel.end_proof (K finish)\<close>];

psl_first_that_compiles
 [\<open>fun psl_theory_state thy = Toplevel.make_state (SOME (Context.Theory thy))\<close>,
  \<open>fun psl_theory_state (thy: theory) = Toplevel.make_state (SOME thy)\<close>];

psl_first_that_compiles
 [\<open>val psl_command_kind : Keyword.keywords -> string -> string = Keyword.command_kind\<close>,
  \<open>fun psl_command_kind keywords = the_default "" o Keyword.command_kind keywords\<close>];

psl_first_that_compiles
 [\<open>fun psl_spans keywords tokens = Outer_Syntax.parse_spans (psl_command_kind keywords) tokens\<close>,
  \<open>fun psl_spans (_: Keyword.keywords) = Outer_Syntax.parse_spans\<close>];

psl_first_that_compiles
 [\<open>fun psl_draft_header text =
     let val {name = (name, pos), imports, options, keywords} = Thy_Header.read Position.start text
     in Thy_Header.make (Long_Name.qualify "Draft" name, pos) imports options keywords end\<close>,
  \<open>fun psl_draft_header text =
     let val {name = (name, pos), imports, keywords} = Thy_Header.read Position.start text
     in Thy_Header.make (Long_Name.qualify "Draft" name, pos) imports keywords end\<close>];

(*Isabelle/jEdit does without this one, so it must not stop the agent from loading.*)
psl_first_that_compiles
 [\<open>fun psl_begin_theory folder text =
     let
       val header = psl_draft_header text;
       val node = Path.implode (folder + Path.basic (Long_Name.base_name (#1 (#name header)) ^ ".thy"));
     in
       Resources.begin_theory
         (Resources.make_thy {node = node, master_dir = folder, header = header, initiators = []})
     end\<close>,
  \<open>fun psl_begin_theory (folder: Path.T) text = Resources.begin_theory folder (psl_draft_header text)\<close>,
  \<open>fun psl_begin_theory (_: Path.T) (_: string) (_: theory list) : theory =
     error "isabelle-psl cannot load theories in this release of Isabelle"\<close>];
