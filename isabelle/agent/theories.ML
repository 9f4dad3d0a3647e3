(* A theory, one command at a time. The engine keeps the state after each. *)

structure PSL_Theories =
struct

structure J = PSL_Json;

(*A theory loaded by the server hands itself over, and with it all that it imports.*)
fun offer name thy =
  let val connection = PSL_Agent.latest () in
    PSL_Agent.send connection
      (J.object
       [("id", J.string name), ("status", J.string "ok"),
        ("value", PSL_Agent.keep connection (psl_theory_state thy))])
  end;

val _ = PSL_Agent.operation "threads" (fn {arguments, ...} =>
  (psl_set_threads (Value.parse_nat (the_single arguments)); J.null));

fun theory_in state =
  if Toplevel.is_end_theory state then Toplevel.end_theory Position.none state
  else Toplevel.theory_of state;

fun parent connection (kept :: name :: rest) =
      (case find_first (fn thy => Context.theory_base_name thy = name)
          (Theory.nodes_of (theory_in (PSL_Agent.kept connection kept))) of
        SOME thy => thy :: parent connection rest
      | NONE => error ("The imported theory " ^ quote name ^ " is not loaded"))
  | parent _ _ = [];

val _ = PSL_Agent.operation "begin" (fn {arguments, connection, ...} =>
  (case arguments of
    folder :: text :: parents =>
      psl_begin_theory (Path.explode folder) text (parent connection parents)
      |> psl_theory_state
      |> PSL_Steps.describe connection
  | _ => error "Malformed request"));

(*Each span as [length in bytes, command, kind]. Blanks and comments have no command.*)
val _ = PSL_Agent.operation "split" (fn {state, arguments, ...} =>
  let
    val keywords = Thy_Header.get_keywords (Toplevel.theory_of state);
    val text = the_single arguments;
    val spans = psl_spans keywords (Token.explode keywords Position.start text);
    val starts = map (the o Position.offset_of o Token.pos_of o hd o Command_Span.content) spans;
    val symbols = Vector.fromList (Symbol.explode text);
    fun bytes from to =
      VectorSlice.foldl (fn (symbol, n) => n + size symbol) 0
        (VectorSlice.slice (symbols, from - 1, SOME (to - from)));
    fun describe (span, (from, to)) =
      let
        val tokens = Command_Span.content span;
        val (name, kind) =
          (case Option.map Token.content_of (find_first Token.is_command tokens) of
            SOME name => (name, psl_command_kind keywords name)
          | NONE => ("", if exists Token.is_proper tokens then "malformed" else "ignored"));
      in J.list I [J.int (bytes from to), J.string name, J.string kind] end;
  in J.list describe (spans ~~ (starts ~~ tl (starts @ [Vector.length symbols + 1]))) end);

(*Only an interactive sorry is allowed without quick_and_dirty.*)
val _ = PSL_Agent.operation "command" (fn {state, arguments, connection, ...} =>
  let
    val transition = PSL_Steps.transition_of state (PSL_Steps.tokens_of state (the_single arguments));
    val interactive = member (op =) ["sorry", "\<proof>"] (Toplevel.name_of transition);
  in PSL_Steps.describe connection (psl_run interactive transition state) end);

end;
