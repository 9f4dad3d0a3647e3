(* The calls that only the plugin's theory makes and that may differ between releases, as in
   agent/release.ML. The last alternative of each does without the call. *)

(*The function that sleeps differs between releases.*)
fun psl_pause milliseconds =
  let val deadline = Time.now () + Time.fromMilliseconds milliseconds in
    ignore (Synchronized.timed_access (Synchronized.var "pause" ()) (K (SOME deadline)) (K NONE))
  end;

(*Text that can be clicked, and the choice that was. Without it, only the actions insert.*)
psl_first_that_compiles
 [\<open>fun psl_dialog () : (string -> string -> string) * string future =
     let val (markup, choice) = Active.dialog () in (Markup.markup o markup, choice) end\<close>,
  \<open>fun psl_dialog () : (string -> string -> string) * string future = (K I, Future.value "")\<close>];

(*Executions are numbered in order. Without these, the user seems to have one proof that never
  ends: searches wait a little, and leave it a core.*)
psl_first_that_compiles
 [\<open>val psl_next_execution : unit -> int = Document_ID.make;
   fun psl_has_tasks (executions: int list) = not (null (Execution.snapshot executions));
   fun psl_update_is_pending () : bool = Execution.is_running Document_ID.none\<close>,
  \<open>fun psl_next_execution () = 1;
   fun psl_has_tasks (executions: int list) = not (null executions);
   fun psl_update_is_pending () = false\<close>];

(*Without it, a strategy from a theory in the heap may be unknown to the first search.*)
psl_first_that_compiles
 [\<open>fun psl_join_execution (execution: int) : unit = Execution.join [execution]\<close>,
  \<open>fun psl_join_execution (_: int) = ()\<close>];

(*Without it, the commands of PSL.PSL search by themselves.*)
psl_first_that_compiles
 [\<open>val psl_define_hook : string -> (string list -> unit) -> unit = Protocol_Command.define\<close>,
  \<open>fun psl_define_hook (_: string) (_: string list -> unit) = ()\<close>];
