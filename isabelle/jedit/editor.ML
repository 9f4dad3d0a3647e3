(* Two print functions, which the plugin attaches to the commands of any theory: "psl_state" hands
   the state after a command to the engine, and "psl_mark" shows a result.

The agent is compiled when a state first needs it, on Main or else on Pure, and outside the
document, so that the editor has no markup to keep for it. It takes the events from here. *)

structure PSL_Editor =
struct

val folder = Resources.master_directory \<^theory>;

(*The plugin waits for this file, since a print function that is missing stays an error.*)
fun announce file = BinIO.closeOut (BinIO.openOut file);


(* events *)

datatype event =
  Reached of {key: string, start: string, execution: int, state: Toplevel.state}
| Renewed of {key: string, execution: int}  (*the command is to be run, perhaps again*)
| Clicked of {key: string, choice: string};

(*By the address of the engine's port, the latest first.*)
val queues = Synchronized.var "PSL_Editor queues" (Symtab.empty: event list Symtab.table);

fun post address event = Synchronized.change queues (Symtab.cons_list (address, event));

fun await_events address =
  Synchronized.guarded_access queues (fn table =>
    Symtab.lookup table address |> Option.map (fn events => (rev events, Symtab.delete address table)));


(* search commands *)

val has_engine = Synchronized.var "PSL_Editor engine" true;

(*For each theory, the strategies that its latest search command could name, as JSON.*)
val strategies = Synchronized.var "PSL_Editor strategies" (Symtab.empty: string Symtab.table);

(*PSL.PSL is compiled apart from this, so it calls by name. It searches by itself if that fails.*)
val _ = psl_define_hook "PSL_search" (fn arguments =>
  (case (arguments, Synchronized.value has_engine) of
    ([name, json], true) => Synchronized.change strategies (Symtab.update (name, json))
  | _ => error "The plugin has no engine"));


(* agents *)

fun main_of state =
  (case try Toplevel.theory_of state of
    SOME thy => find_first (fn node => Context.theory_long_name node = "Main") (Theory.nodes_of thy)
  | NONE => psl_heap_theory "Main");

val pure = List.last (Theory.nodes_of \<^theory>);

(*The commands of PSL_Agent.thy, but for its end, on another import.*)
fun with_agent base =
  let
    val home = folder + Path.parent;
    val text = #2 (the (first_field "\nbegin" (File.read (home + Path.basic "PSL_Agent.thy"))));
    val (thy, _) = psl_begin_theory home "" "theory PSL_Live imports Pure begin" [base];
    val commands =
      Outer_Syntax.parse_text thy (fn () => error "Unexpected theory header") Position.none text
      |> filter_out (fn command => Toplevel.name_of command = "end");
  in Toplevel.theory_of (fold (psl_run false) commands (psl_theory_state thy)) end;

(*The agent's theory does not import this one, so it is given this structure by hand.*)
val own_structure = Synchronized.var "PSL_Editor structure" (I: unit -> unit);

fun connect base (address, password) =
  with_agent base |> Context.theory_map (ML_Context.exec (fn () =>
   (Synchronized.value own_structure ();
    List.app (ML_Context.eval_file ML_Compiler.flags o Path.append folder o Path.basic)
      ["release.ML", "live.ML"];
    ML_Context.eval_source ML_Compiler.flags (Input.string
      ("PSL_Live.connect " ^ ML_Syntax.print_string address ^ " " ^ ML_Syntax.print_string password)))));

datatype agent = Compiling | Connected | Failed of string;

val agents = Synchronized.var "PSL_Editor agents" (Symtab.empty: agent Symtab.table);

fun agent_at address = Symtab.lookup (Synchronized.value agents) address;

(*In a thread of its own, so that an edit does not make it begin again.*)
fun start base (login as (address, _)) =
  psl_fork "psl_compile" (fn () =>
    let
      val agent =
        (case Exn.capture (connect base) login of
          Exn.Res _ => Connected
        | Exn.Exn exn => Failed (Runtime.exn_message exn));
    in
      Synchronized.change has_engine (K (agent = Connected));
      Synchronized.change agents (Symtab.update (address, agent))
    end);

fun ensure_agent base (login as (address, _)) =
  let
    fun claim table =
      if Symtab.defined table address then (false, table)
      else (start base login; (true, Symtab.update (address, Compiling) table));
    val is_first = psl_uninterruptible (fn _ => Synchronized.change_result agents claim);
  in
    while is_first andalso agent_at address = SOME Compiling do psl_pause 20;
    (case agent_at address of
      SOME (Failed reason) => warning ("isabelle-psl cannot search in this Isabelle:\n" ^ reason)
    | _ => ())
  end;


(* print functions *)

(*Our own executions, which are no work of the user's.*)
val own_executions = Synchronized.var "PSL_Editor executions" ([]: int list);

fun note_execution () =
  Position.id_of (Position.thread_data ())
  |> Option.app (fn id => Synchronized.change own_executions (cons (Value.parse_int id)));

(*Isabelle also calls each print function without arguments, for every command in view.*)
fun overlay name on_assignment body =
  Command.print_function name (fn {args, exec_id, ...} =>
    if null args then NONE
    else
     (on_assignment args exec_id;
      SOME {delay = NONE, pri = Task_Queue.urgent_pri, persistent = false, strict = false,
        print_fn = fn _ => fn state => (note_execution (); body args exec_id state)}));

(*So a result is withdrawn as soon as an ML file or a library above it changes.*)
fun renew (_ :: key :: _ :: logins) execution =
      filter (fn word => agent_at word = SOME Connected) logins
      |> List.app (fn address => post address (Renewed {key = key, execution = execution}))
  | renew _ _ = ();

fun hand_over [start, key, waits, address, password, other_address, other_password] execution state =
      let
        val (base, login) =
          (case main_of state of
            SOME main => (main, (address, password))
          | NONE => (pure, (other_address, other_password)));
      in
        (*A search command is forked, and names its strategies from there.*)
        if waits = "true" then psl_join_execution execution else ();
        post (#1 login) (Reached {key = key, start = start, execution = execution, state = state});
        ensure_agent base login
      end
  | hand_over _ _ _ = error "Malformed request for a state";

(*Each line comes after its choice, which is empty unless the line can be clicked.*)
fun lines_of clickable (choice :: line :: rest) =
      (if choice = "" then line else clickable choice line) :: lines_of clickable rest
  | lines_of _ _ = [];

(*Removing the mark cancels the dialog, which ends the thread.*)
fun with_clicks address key =
  let
    val (clickable, choice) = psl_dialog ();
    fun report () = post address (Clicked {key = key, choice = Future.join choice});
  in psl_fork "psl_click" (fn () => ignore (Exn.capture report ())); clickable end;

fun mark (_ :: key :: address :: kind :: lines) _ _ =
      let
        val output =
          (case kind of "information" => Output.information | "warning" => warning | _ => writeln);
        val has_choice = exists I (map_index (fn (i, word) => i mod 2 = 0 andalso word <> "") lines);
      in
        (*Isabelle's underline is hard to see on the red of sorry.*)
        if kind = "writeln" then () else Position.report (Position.thread_data ()) Markup.intensify;
        output (cat_lines (lines_of (if has_choice then with_clicks address key else K I) lines))
      end
  | mark _ _ _ = error "Malformed mark";

val _ = overlay "psl_state" renew hand_over;
val _ = overlay "psl_mark" (K (K ())) mark;

end;

let val compiled = the (#lookupStruct ML_Env.name_space "PSL_Editor") in
  Synchronized.change PSL_Editor.own_structure
    (K (fn () => #enterStruct ML_Env.name_space ("PSL_Editor", compiled)))
end;
