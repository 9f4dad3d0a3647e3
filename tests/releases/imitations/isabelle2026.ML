(* Isabelle2026: options in the header, a record to begin a theory, and interactivity in the thread.
   Each command that runs under options is noted in the file $IMITATION_LOG. *)

structure Interactive =
struct
  val flag = Thread_Data.var () : bool Thread_Data.var;
  fun setmp interactive = Thread_Data.setmp flag (SOME interactive);
  fun enabled () = Thread_Data.get flag = SOME true;
end;

structure Options =
struct
  open Options;
  type update = (string * string option) list;
  type update_pos = ((string * Position.T) * (string * Position.T) option) list;
  val of_thread = Thread_Data.var () : update Thread_Data.var;
  fun update_no_pos (options: update_pos) : update = map (fn ((a, _), b) => (a, Option.map #1 b)) options;
  fun strict_thread_update (options: update) =
    (List.app (ignore o Options.typ (Options.default ()) o #1) options;
     Thread_Data.setmp of_thread (SOME options));
end;

structure Thy_Header =
struct
  open Thy_Header;
  val make = ();
  fun read pos text =
    let
      val (plain, options) =
        (case first_field "options [" text of
          NONE => (text, [])
        | SOME (above, rest) =>
            let val (inside, below) = the (first_field "]" rest)
            in (above ^ below, space_explode "," inside) end);
      fun option spec =
        (case map (rpair Position.none o Symbol.trim_blanks) (space_explode "=" spec) of
          name :: value => (name, try hd value)
        | [] => error "An option was expected");
      val {name, imports, keywords} = Thy_Header.read pos plain;
    in {name = name, imports = imports, options = map option options, keywords = keywords} end;
end;

structure Resources =
struct
  open Resources;
  type node_name = {node: string, master_dir: Path.T, theory: string};
  type thy =
   {name: node_name, pos: Position.T, imports: (node_name * Position.T) list,
    options: Options.update_pos, keywords: Thy_Header.keywords, condition_bad: bool * string,
    errors: string list, initiators: node_name list};
  fun begin_theory (thy: thy) =
    Resources.begin_theory (#master_dir (#name thy))
      {name = (#theory (#name thy), #pos thy), imports = [], keywords = #keywords thy};
end;

structure Toplevel =
struct
  open Toplevel;
  val make_state = Toplevel.make_state o Option.map Context.the_theory;
  fun end_proof finish = Toplevel.end_proof (K finish);
  fun note transition (name, value) =
    File.append (Path.explode "$IMITATION_LOG")
      (Toplevel.name_of transition ^ " " ^ name ^ "=" ^ the_default "" value ^ "\n");
  fun command_exception transition state =
    (List.app (note transition) (these (Thread_Data.get Options.of_thread));
     Toplevel.command_exception (Interactive.enabled ()) transition state);
end;

structure Keyword =
struct
  open Keyword;
  fun command_kind keywords = the_default "" o Keyword.command_kind keywords;
  val (is_proof, is_diag, is_theory, is_qed) = ((), (), (), ());
end;

structure Outer_Syntax =
struct
  open Outer_Syntax;
  fun parse_spans (_: string -> string) = Outer_Syntax.parse_spans;
  fun parse_span thy (init: unit -> {skip_theory: bool, theory: theory}) =
    Outer_Syntax.parse_span thy (#theory o init);
end;

structure Proof =
struct
  open Proof;
  fun have_cmd a b c d e f state = Proof.have_cmd a b c d e f (Interactive.enabled ()) state;
  fun show_cmd a b c d e f state = Proof.show_cmd a b c d e f (Interactive.enabled ()) state;
end;

structure Sledgehammer_Prover_Tactic =
struct
  fun is_tactic_prover (_: Proof.context) = Sledgehammer_Prover_Tactic.is_tactic_prover;
end;
