(* Every call that differs between releases, newest spelling first. The last alternative of each
   does without the call, so that a release which fits none of them still proves theories. *)

fun psl_first_that_compiles [source] = ML_Context.eval_source ML_Compiler.flags source
  | psl_first_that_compiles sources =
      ML_Context.eval_source ML_Compiler.flags (hd sources)
        handle ERROR _ => psl_first_that_compiles (tl sources);

(*The engine then takes another way, or says that the feature is off.*)
exception PSL_UNAVAILABLE of string;

fun psl_uninterruptible body = Thread_Attributes.uninterruptible (fn run => fn () => body run) ();

val psl_theory_name = Long_Name.base_name o Context.theory_long_name;


(* threads, which start with interrupts deferred *)

psl_first_that_compiles
 [\<open>type psl_thread = Isabelle_Thread.T;
   fun psl_fork name : (unit -> unit) -> psl_thread =
     Isabelle_Thread.fork (Isabelle_Thread.params name);
   val psl_interrupt : psl_thread -> unit = Isabelle_Thread.interrupt_thread;
   val psl_is_active : psl_thread -> bool = Isabelle_Thread.is_active\<close>,
  \<open>type psl_thread = Thread.Thread.thread;
   fun psl_fork (_: string) body =
     Thread.Thread.fork (body,
       [Thread.Thread.MaximumMLStack (SOME (256 * 1024 * 1024)),
        Thread.Thread.InterruptState Thread.Thread.InterruptDefer]);
   fun psl_interrupt thread = ignore (try Thread.Thread.interrupt thread);
   val psl_is_active = Thread.Thread.isActive\<close>];

(*Without it, the engine starts a new Isabelle instead.*)
psl_first_that_compiles
 [\<open>val psl_kill : psl_thread -> unit = Thread.Thread.kill o Isabelle_Thread.get_thread\<close>,
  \<open>fun psl_kill (_: psl_thread) = ()\<close>];

psl_first_that_compiles
 [\<open>val psl_set_threads : int -> unit = Multithreading.max_threads_update\<close>,
  \<open>fun psl_set_threads (_: int) = ()\<close>];


(* commands *)

(*Without either of these, the server runs the commands of a theory, and bare.ML those of a search.*)
psl_first_that_compiles
 [\<open>val psl_can_parse = true;
   fun psl_parse state : Token.T list -> Toplevel.transition =
     Outer_Syntax.parse_span (Toplevel.theory_of state) (fn () => error "Unexpected theory header")\<close>,
  \<open>val psl_can_parse = false;
   fun psl_parse (_: Toplevel.state) (_: Token.T list) : Toplevel.transition =
     raise PSL_UNAVAILABLE "reading a command"\<close>];

psl_first_that_compiles
 [\<open>val psl_can_run = psl_can_parse;
   fun psl_run interactive transition : Toplevel.state -> Toplevel.state =
     Interactive.setmp interactive (Toplevel.command_exception transition)\<close>,
  \<open>val psl_can_run = psl_can_parse;
   fun psl_run (interactive: bool) transition : Toplevel.state -> Toplevel.state =
     Toplevel.command_exception interactive transition\<close>,
  \<open>val psl_can_run = false;
   fun psl_run (_: bool) (_: Toplevel.transition) (_: Toplevel.state) : Toplevel.state =
     raise PSL_UNAVAILABLE "running a command"\<close>];

(*The result, and the errors of what any thread has forked meanwhile. Without it, those go unnoticed.*)
psl_first_that_compiles
 [\<open>fun psl_with_forks (run: unit -> 'a) : 'a * exn list =
     let
       val earlier = length (Execution.peek Document_ID.none);
       val result = run ();
       val groups = Execution.peek Document_ID.none;
       val forked = take (length groups - earlier) groups;
       val _ = if null forked then () else Execution.join [Document_ID.none];
     in (result, maps Task_Queue.group_status forked) end\<close>,
  \<open>fun psl_with_forks (run: unit -> 'a) : 'a * exn list = (run (), [])\<close>];

(*Without it, an error in the antiquotation of a formal comment goes unnoticed.*)
psl_first_that_compiles
 [\<open>fun psl_check_comments state : Token.T -> unit =
     Document_Output.check_comments (Toplevel.presentation_context state) o
       Input.source_explode o Token.input_of\<close>,
  \<open>fun psl_check_comments (_: Toplevel.state) (_: Token.T) = ()\<close>];

(*Without it, a failed search does not point at a method or fact that is not there.*)
psl_first_that_compiles
 [\<open>fun psl_is_method ctxt = can (Method.map_source (Method.method_closure ctxt) o Method.check_text ctxt)\<close>,
  \<open>fun psl_is_method (_: Proof.context) (_: Method.text) = true\<close>];

psl_first_that_compiles
 [\<open>fun psl_end_proof (finish: Proof.state -> Proof.context) =
     SOME (Toplevel.end_proof finish Toplevel.empty)\<close>,
  \<open>fun psl_end_proof (finish: Proof.state -> Proof.context) =
     SOME (Toplevel.end_proof (K finish) Toplevel.empty)\<close>,
  \<open>fun psl_end_proof (_: Proof.state -> Proof.context) : Toplevel.transition option = NONE\<close>];

(*Without it, the engine goes by the usual kinds.*)
psl_first_that_compiles
 [\<open>val psl_command_kind : Keyword.keywords -> string -> string = Keyword.command_kind\<close>,
  \<open>fun psl_command_kind keywords : string -> string = the_default "" o Keyword.command_kind keywords\<close>,
  \<open>fun psl_command_kind (_: Keyword.keywords) (_: string) = ""\<close>];

psl_first_that_compiles
 [\<open>val psl_one_line : Pretty.T -> string = Pretty.unformatted_string_of\<close>,
  \<open>val psl_one_line = Pretty.string_of #> split_lines #> map Symbol.trim_blanks #> space_implode " "\<close>];

(*Without it, a fact gains nothing from being recent.*)
psl_first_that_compiles
 [\<open>fun psl_serial space name : int = #serial (Name_Space.the_entry space name)\<close>,
  \<open>fun psl_serial (_: Name_Space.T) (_: string) = 0\<close>];


(* theories *)

type psl_options = (string * string option) list;

(*The theory of a header, with the header's options, and the state that holds a theory.
  Without them, the server begins it.*)
psl_first_that_compiles
 [\<open>val psl_can_begin = true;
   fun psl_theory_state thy = Toplevel.make_state (SOME (Context.Theory thy));
   fun psl_begin_theory folder session text parents : theory * psl_options =
     let
       val {name = (name, pos), options, keywords, ...} = Thy_Header.read Position.start text;
       val node = Path.implode (folder + Path.basic (name ^ ".thy"));
       val thy =
        {name = {node = node, master_dir = folder, theory = Long_Name.qualify session name}, pos = pos, imports = [],
         options = options, keywords = keywords, condition_bad = (false, ""), errors = [],
         initiators = []};
     in (Resources.begin_theory thy parents, Options.update_no_pos options) end\<close>,
  \<open>val psl_can_begin = true;
   fun psl_theory_state (thy: theory) = Toplevel.make_state (SOME thy);
   fun psl_begin_theory (folder: Path.T) session text parents : theory * psl_options =
     let
       val {name = (name, pos), imports, keywords} = Thy_Header.read Position.start text;
       val header = {name = (Long_Name.qualify session name, pos), imports = imports, keywords = keywords};
     in (Resources.begin_theory folder header parents, []) end\<close>,
  \<open>val psl_can_begin = false;
   fun psl_theory_state (_: theory) : Toplevel.state = raise PSL_UNAVAILABLE "beginning a theory";
   fun psl_begin_theory (_: Path.T) (_: string) (_: string) (_: theory list) : theory * psl_options =
     raise PSL_UNAVAILABLE "beginning a theory"\<close>];

(*Without it, the server is asked; in Isabelle/jEdit, importers are checked only with the libraries
  that an open theory has.*)
psl_first_that_compiles
 [\<open>val psl_heap_theory : string -> theory option = Build.lookup_theory\<close>,
  \<open>val psl_heap_theory : string -> theory option = Thy_Info.lookup_theory\<close>,
  \<open>fun psl_heap_theory (_: string) : theory option = NONE\<close>];

(*They belong to a thread, and each request has its own.*)
psl_first_that_compiles
 [\<open>fun psl_with_options (options: psl_options) body = Options.strict_thread_update options body ()\<close>,
  \<open>fun psl_with_options (_: psl_options) body = body ()\<close>];


(* logics *)

(*In Isabelle/jEdit the agent also serves theories that do not rest on Main.*)
psl_first_that_compiles
 [\<open>val psl_quiet_metis : Proof.context -> Proof.context = Config.put Metis_Tactic.verbose false\<close>,
  \<open>fun psl_quiet_metis (ctxt: Proof.context) = ctxt\<close>];
