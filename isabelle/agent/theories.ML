(* A theory, one command at a time. The engine keeps the state after each. *)

structure PSL_Theories =
struct

structure J = PSL_Json;

(*A theory that the server runs hands itself over, and with it all that it imports.*)
fun offer name state =
  let val connection = PSL_Agent.latest () in
    PSL_Agent.send connection
      (J.object
       [("id", J.string name), ("status", J.string "ok"), ("value", PSL_Steps.describe connection state)])
  end;

fun offer_theory name = offer name o PSL_State.Finished o Proof_Context.init_global;

(*The output marks the place among the theory's messages.*)
fun offer_state name state = (offer name (PSL_State.Whole state); writeln name);

val _ = PSL_Agent.operation "threads" (fn {arguments, ...} =>
  (psl_set_threads (Value.parse_nat (the_single arguments)); J.null));

val _ = PSL_Agent.operation "heap_theory" (fn {arguments, connection, ...} =>
  J.option (PSL_Steps.describe connection o PSL_State.Finished o Proof_Context.init_global)
    (psl_heap_theory (the_single arguments)));

fun parents connection (kept :: name :: rest) =
      (case find_first (fn thy => psl_theory_name thy = name)
          (Theory.nodes_of (PSL_State.theory_of (PSL_Agent.kept connection kept))) of
        SOME thy => thy :: parents connection rest
      | NONE => error ("The imported theory " ^ quote name ^ " is not loaded"))
  | parents _ _ = [];

val _ = PSL_Agent.operation "begin" (fn {arguments, connection, ...} =>
  (case arguments of
    folder :: session :: text :: imports =>
      let
        val (thy, options) = psl_begin_theory (Path.explode folder) session text (parents connection imports);
        val state = PSL_State.Whole (psl_theory_state (PSL_State.put_options options thy));
      in PSL_State.with_options state (fn () => PSL_Steps.describe connection state) end
  | _ => error "Malformed request"));

(*Each command as [its first byte, its length in bytes, keyword, kind].*)
val _ = PSL_Agent.operation "split" (fn {state, arguments, ...} =>
  let
    val keywords = Thy_Header.get_keywords (PSL_State.theory_of state);
    val text = the_single arguments;
    val tokens = Token.explode keywords Position.start text;
    val bytes = Vector.fromList (rev (fold (fn s => fn ns => size s + hd ns :: ns) (Symbol.explode text) [0]));
    val starts = map (fn token => Vector.sub (bytes, the (Position.offset_of (Token.pos_of token)) - 1)) tokens;
    fun describe span =
      let
        val (start, stop) = (#1 (#2 (hd span)), #2 (#2 (List.last span)));
        val name = the_default "" (Option.map Token.content_of (find_first Token.is_command (map #1 span)));
        val kind = if name = "" then "malformed" else psl_command_kind keywords name;
      in J.list I [J.int start, J.int (stop - start), J.string name, J.string kind] end;
  in J.list describe (PSL_Steps.commands_in #1 (tokens ~~ (starts ~~ tl (starts @ [size text])))) end);

(*The first error may have been that of another request.*)
fun joining_forks run =
  (case psl_with_forks run of
    (state, []) => state
  | _ => (case psl_with_forks run of (state, []) => state | (_, exn :: _) => Exn.reraise exn));

(*Only an interactive sorry is allowed without quick_and_dirty.*)
val _ = PSL_Agent.operation "command" (fn {state, arguments, connection, ...} =>
  (case state of
    PSL_State.Whole whole =>
      let
        val tokens = PSL_Steps.tokens_of state (the_single arguments);
        val transition = psl_parse whole tokens;
        val interactive = member (op =) ["sorry", "\<proof>"] (Toplevel.name_of transition);
        (*Outside a task, the end of a theory waits for all its proofs.*)
        val run = psl_run interactive transition |> Toplevel.name_of transition = "end" ? PSL_Steps.as_task;
        val whole' = joining_forks (fn () => run whole);
        val commented = filter (String.isSubstring "\<comment>" o Token.unparse) tokens;
        val comments =
          (List.app (psl_check_comments whole') commented; [])
            handle ERROR message => [("comments", J.string (J.plain message))];
      in J.object (comments @ PSL_Steps.description connection (PSL_State.Whole whole')) end
  | _ => error "Malformed request"));

end;
