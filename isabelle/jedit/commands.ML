(* strategy and the search commands. PSL is only text here: the engine parses and checks it. *)

psl_first_that_compiles
 [\<open>fun psl_call_hook name arguments : unit = Protocol_Command.run name (map Bytes.string arguments)\<close>,
  \<open>fun psl_call_hook (name: string) (_: string list) : unit = raise PSL_UNAVAILABLE name\<close>];

(*Whether it has waited. A worker that joins a future leaves its core to other tasks.*)
psl_first_that_compiles
 [\<open>fun psl_step_aside time = (Future.join (Event_Timer.future {physical = true} time); true)\<close>,
  \<open>fun psl_step_aside time = (Future.join (Event_Timer.future time); true)\<close>,
  \<open>fun psl_step_aside (_: Time.time) = false\<close>];

structure PSL_Commands =
struct

structure J = PSL_Json;


(* definitions *)

(*For each theory that has any: the earlier theories whose definitions it sees, and its own.
  All lists have the latest first.*)
structure Definitions = Theory_Data
(
  type T = (string * (string list * string list)) list;
  val empty = [];
  fun merge data : T = AList.merge (op =) (K true) data;
);

fun add_definition text thy =
  thy |> Definitions.map (fn theories =>
    AList.map_default (op =) (Context.theory_long_name thy, (map #1 theories, []))
      (apsnd (cons text)) theories);

fun describe_theory (name, (sees, texts)) =
  J.object
   [("name", J.string name), ("sees", J.list J.string sees),
    ("definitions", J.list J.string (rev texts))];


(* text *)

val psl_tokens = Scan.many Token.not_eof;

(*Isabelle has dropped blanks and comments. Where there were none, as in f(1), none is added.*)
fun pieces_of tokens =
  let
    fun end_of token = Position.offset_of (#2 (Token.range_of [token]));
    fun piece token previous_end =
      let val touches = is_some previous_end andalso
        previous_end = Position.offset_of (Token.pos_of token)
      in ((if touches then "" else " ") ^ Token.unparse token, end_of token) end;
  in #1 (fold_map piece tokens NONE) end;

(*Each error comes with the numbers of its first token and of the one after its last.*)
fun located tokens (message :: first :: after :: rest) =
      (case drop (Value.parse_nat first) (take (Value.parse_nat after) tokens) of
        [] => message
      | culprits => message ^ Position.here (Position.range_position (Token.range_of culprits)))
      :: located tokens rest
  | located _ messages = messages;

fun strategies_of thy = J.list describe_theory (rev (Definitions.get thy));

fun ask thy command tokens more =
  let
    fun fields connection =
     [("command", J.string command), ("pieces", J.list J.string (pieces_of tokens)),
      ("theory", J.string (Context.theory_long_name thy)),
      ("theories", strategies_of thy)] @ more connection;
  in
    (case PSL_Engine.ask thy fields of
      "error" :: errors => error (cat_lines (located tokens errors))
    | answer => tl answer)
  end;


(* commands *)

fun define tokens thy =
 (ask thy "strategy" tokens (K []);
  add_definition (implode ("strategy" :: pieces_of tokens)) thy);

val _ =
  Outer_Syntax.local_theory \<^command_keyword>\<open>strategy\<close> "define a proof strategy"
    (psl_tokens >> (Local_Theory.background_theory o define));

(*The script starts a line and holds no breaks of the pretty printer: jEdit inserts what it shows.*)
fun report [headline, script, details] =
      [headline, if script = "" then "" else Active.sendback_markup_command script, details]
      |> filter_out (equal "") |> cat_lines |> writeln
  | report _ = error "Malformed answer from the PSL engine";

fun search_here command tokens state =
  let
    val thy = Toplevel.theory_of state;
    val name = Path.basic (psl_theory_name thy ^ ".thy");
    val file = File.platform_path (File.full_path (Resources.master_directory thy) name);
    fun goal connection =
     [("goal", PSL_Steps.describe connection (PSL_State.Whole state)), ("file", J.string file),
      ("threads", J.int (Multithreading.max_threads ()))];
  in report (ask thy command tokens goal) end;

(*The plugin of Isabelle/jEdit knows the text, so it can replace the command and its hole.*)
fun plugin_accepts thy =
  can (psl_call_hook "PSL_search") [Context.theory_long_name thy, J.print (strategies_of thy)];

val plugin_deadline = Synchronized.var "PSL plugin deadline" (NONE: Time.time option);

(*On a heap that has this theory, a command can run before the plugin's own theory has loaded.
  The plugin sets the first variable if it can. Only "isabelle jedit" sets the second.*)
fun plugin_is_coming () =
  (getenv "ISABELLE_PSL_PLUGIN" <> "" orelse getenv "JEDIT_BUILD_MODE" <> "") andalso
  try (File.exists o Path.explode) "$JEDIT_SETTINGS/startup/isabelle-psl.bsh" = SOME true andalso
  Time.now () <
    Synchronized.change_result plugin_deadline
      (`I o the_default (Time.now () + Time.fromSeconds 20) #> apsnd SOME);

fun plugin_searches thy =
  plugin_accepts thy orelse
  plugin_is_coming () andalso psl_step_aside (Time.now () + Time.fromMilliseconds 100) andalso
  plugin_searches thy;

fun search command tokens state =
  if not (plugin_searches (Toplevel.theory_of state)) then search_here command tokens state
  else if command = "find_proof" then ignore (ask (Toplevel.theory_of state) "check" tokens (K []))
  else ();

fun search_command keyword purpose parser =
  Outer_Syntax.command keyword purpose (parser >> (Toplevel.keep_proof o search (#1 keyword)));

val _ =
  search_command \<^command_keyword>\<open>find_proof\<close> "search for a proof with a strategy" psl_tokens;

val _ =
  List.app (fn (keyword, purpose) => search_command keyword purpose (Scan.succeed []))
   [(\<^command_keyword>\<open>try_hard\<close>, "search for a proof of all subgoals, or else of the first"),
    (\<^command_keyword>\<open>try_hard_all\<close>, "search for a proof of all subgoals"),
    (\<^command_keyword>\<open>try_hard_one\<close>, "search for a proof of the first subgoal"),
    (\<^command_keyword>\<open>try_parallel\<close>, "search for a proof on every core")];

end;
