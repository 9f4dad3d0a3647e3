(* What the agent does for the plugin's engine, beyond its usual operations. *)

structure PSL_Live =
struct

structure J = PSL_Json;

fun connect address password =
  ignore (PSL_Agent.connect (Context.the_global_context ()) {address = address, password = password});


(* events *)

fun strategies_at state =
  Option.mapPartial
    (Symtab.lookup (Synchronized.value PSL_Editor.strategies) o Context.theory_long_name)
    (try Toplevel.theory_of state);

fun describe connection (PSL_Editor.Reached {key, start, execution, state}) =
      J.object
       [("key", J.string key), ("start", J.string start), ("execution", J.int execution),
        ("goal",
          if can Toplevel.theory_of state then PSL_Steps.describe connection (PSL_State.Whole state)
          else J.null),
        ("theories", J.Json (the_default "[]" (strategies_at state))),
        ("threads", J.int (Multithreading.max_threads ())), ("tmp", J.string (getenv "ISABELLE_TMP"))]
  | describe _ (PSL_Editor.Renewed {key, execution}) =
      J.object [("key", J.string key), ("execution", J.int execution)]
  | describe _ (PSL_Editor.Clicked {key, choice}) =
      J.object [("key", J.string key), ("choice", J.string choice)];

(*It ends only with the connection.*)
val _ = PSL_Agent.operation "editor_events" (fn {arguments, connection, emit, ...} =>
  let
    fun relay () : J.T =
      (List.app (emit o describe connection) (PSL_Editor.await_events (the_single arguments)); relay ());
    val result = Exn.capture relay ();
  in Synchronized.change PSL_Editor.has_engine (K false); Exn.release result end);


(* the user's own work *)

(*Isabelle has no list of running executions, so the latest are asked. Older ones have ended, or
  are a proof that never will.*)
val recent = 20000;

fun with_tasks executions =
  if not (psl_has_tasks executions) then []
  else
    (case chop (length executions div 2) executions of
      ([], _) => executions
    | (front, back) => with_tasks front @ with_tasks back);

(*The executions with unfinished tasks, and 0 if a change of the document waits for a worker.*)
val _ = PSL_Agent.operation "editor_work" (fn _ =>
  let
    val last = psl_next_execution ();
    val first = Int.max (1, last - recent);
    val own =
      Synchronized.change_result PSL_Editor.own_executions (`I o filter (fn id => id >= first))
      |> Ord_List.make int_ord;
    val pending = if psl_update_is_pending () then [0] else [];
  in J.list J.int (pending @ with_tasks (Ord_List.subtract int_ord own (first upto last))) end);


(* libraries *)

(*The theory that an import names, among those of this state or in the heap.*)
val _ = PSL_Agent.operation "editor_library" (fn {state, arguments, connection, ...} =>
  let
    val name = the_single arguments;
    fun is_named thy = Context.theory_long_name thy = name orelse psl_theory_name thy = name;
    val found =
      (case find_first is_named (Theory.nodes_of (PSL_State.theory_of state)) of
        NONE => psl_heap_theory name
      | some => some);
  in J.option (PSL_Steps.describe connection o PSL_State.Finished o Proof_Context.init_global) found end);

end;
