(* The channel to the engine: requests, their threads and time limits, and the states kept for it.

A request is the chunks [id, operation, limit in ms, state handle, argument, ...]. Its replies are
JSON objects with that id: any number with status "event", then one with "ok", "failed", "timeout",
"interrupted" or "unavailable". *)

signature PSL_AGENT =
sig
  type connection
  type request =
   {state: Toplevel.state, arguments: string list, connection: connection,
    emit: PSL_Json.T -> unit}
  val operation: string -> (request -> PSL_Json.T) -> unit
  val load_unit: string * string list list -> theory -> theory
  val connect: theory -> {address: string, password: string} -> connection
  val is_open: connection -> bool
  val send: connection -> PSL_Json.T -> unit
  val keep: connection -> Toplevel.state -> PSL_Json.T
  val kept: connection -> string -> Toplevel.state
  val latest: unit -> connection
end;

structure PSL_Agent: PSL_AGENT =
struct

structure J = PSL_Json;

datatype connection = Connection of
 {output: BinIO.outstream option Synchronized.var,
  states: Toplevel.state Symtab.table Synchronized.var,
  threads: Isabelle_Thread.T Symtab.table Synchronized.var};

type request =
 {state: Toplevel.state, arguments: string list, connection: connection, emit: J.T -> unit};


(* operations and optional units *)

structure Data = Theory_Data
(
  type T = (request -> J.T) Symtab.table * string Symtab.table;  (*operations, broken units*)
  val empty = (Symtab.empty, Symtab.empty);
  fun merge ((a, b), (c, d)) : T = (Symtab.merge (K true) (a, c), Symtab.merge (K true) (b, d));
);

fun operation name run = Theory.setup (Data.map (apfst (Symtab.update (name, run))));

(*Each alternative is a list of files; the first that compiles is taken.*)
fun load_unit (feature, alternatives) thy =
  let
    val folder = Resources.master_directory thy + Path.basic "agent";
    fun compile file = ML_Context.eval_file ML_Compiler.flags (folder + Path.basic file);
    fun load files = Context.theory_map (ML_Context.exec (fn () => List.app compile files)) thy;
    fun attempt reason [] = Data.map (apsnd (Symtab.update (feature, reason))) thy
      | attempt _ (files :: rest) =
          (case Exn.result load files of
            Exn.Res thy' => thy'
          | Exn.Exn exn => attempt (Runtime.exn_message exn) rest);
  in attempt "" alternatives end;


(* kept states *)

fun keep (Connection {states, ...}) state =
  let val name = serial_string () in
    Synchronized.change states (Symtab.update (name, state));
    J.object [("$handle", J.string name)]
  end;

fun kept _ "" = Toplevel.make_state NONE
  | kept (Connection {states, ...}) name =
      (case Symtab.lookup (Synchronized.value states) name of
        SOME state => state
      | NONE => error ("No state is kept as " ^ quote name));


(* replies *)

fun is_open (Connection {output, ...}) = is_some (Synchronized.value output);

fun send (Connection {output, ...}) message =
  Thread_Attributes.uninterruptible_body (fn _ =>
    Synchronized.change output (Option.mapPartial (fn stream =>
      try (fn () => (Byte_Message.write_message_string stream [J.print message]; stream)) ())));

fun reply connection id status fields =
  send connection (J.object (("id", J.string id) :: ("status", J.string status) :: fields));

exception UNAVAILABLE of string;

fun conclusion (Exn.Res value) = ("ok", J.null, value)
  | conclusion (Exn.Exn (UNAVAILABLE name)) =
      ("unavailable", J.text ("The operation " ^ quote name ^ " is not available in this Isabelle"), J.null)
  | conclusion (Exn.Exn (Timeout.TIMEOUT _)) = ("timeout", J.null, J.null)
  | conclusion (Exn.Exn exn) =
      if Exn.is_interrupt exn then ("interrupted", J.null, J.null)
      else ("failed", J.text (Runtime.exn_message exn), J.null);


(* requests *)

(*A request has a thread of its own, not a future, so that it needs no free worker.*)
fun start (connection as Connection {threads, ...}) id limit run =
  let
    fun body () =
      let
        val started = Time.now ();
        val result =
          Exn.capture_body (fn () =>
            Thread_Attributes.with_attributes Thread_Attributes.private_interrupts
              (fn _ => Timeout.apply limit run ()));
        val elapsed = Time.toReal (Time.now () - started);
        val _ = Synchronized.change threads (Symtab.delete_safe id);
        val (status, message, value) = conclusion result;
      in
        reply connection id status
          [("value", value), ("message", message), ("seconds", J.real elapsed)]
      end;
  in
    Synchronized.change threads (fn running =>
      Symtab.update (id, psl_fork "psl_request" body) running)
  end;

(*For a thread that ignores interrupts. The engine repeats this until the request is concluded.*)
fun kill (connection as Connection {threads, ...}) id thread =
  if Isabelle_Thread.is_active thread then ignore (try psl_kill thread)
  else (Synchronized.change threads (Symtab.delete_safe id); reply connection id "interrupted" []);

fun dispatch operations (connection as Connection {states, threads, ...}) message =
  (case message of
    "release" :: names => Synchronized.change states (fold Symtab.delete_safe names)
  | ["cancel", id] =>
      Option.app psl_interrupt (Symtab.lookup (Synchronized.value threads) id)
  | ["kill", id] =>
      Option.app (kill connection id) (Symtab.lookup (Synchronized.value threads) id)
  | id :: name :: limit :: state_name :: arguments =>
      let
        (*Looked up now: the next message may release it.*)
        val state = Exn.result (kept connection) state_name;
        fun emit value = reply connection id "event" [("value", value)];
        fun run () =
          (case Symtab.lookup operations name of
            SOME operate =>
              operate
               {state = Exn.release state, arguments = arguments, connection = connection,
                emit = emit}
          | NONE => raise UNAVAILABLE name);
      in start connection id (Time.fromMilliseconds (Value.parse_nat limit)) run end
  | _ => error "Malformed request");

val latest_connection = Synchronized.var "PSL_Agent.latest" (NONE: connection option);
fun latest () = the (Synchronized.value latest_connection);

fun status broken ({connection = Connection {states, threads, ...}, ...}: request) =
  J.object
   [("broken", J.object (map (apsnd J.text) (Symtab.dest broken))),
    ("states", J.int (length (Symtab.keys (Synchronized.value states)))),
    ("running", J.int (length (Symtab.keys (Synchronized.value threads)) - 1))];

fun connect thy {address, password} =
  let
    val (input, stream) = Socket_IO.open_streams address;
    val _ = Byte_Message.write_line stream (Bytes.string password);
    val output = Synchronized.var "PSL_Agent.output" (SOME stream);
    val states = Synchronized.var "PSL_Agent.states" Symtab.empty;
    val threads = Synchronized.var "PSL_Agent.threads" Symtab.empty;
    val connection = Connection {output = output, states = states, threads = threads};
    val (units, broken) = Data.get thy;
    val operations = Symtab.update ("status", status broken) units;

    fun serve () =
      (case Byte_Message.read_message_string input of
        SOME message => (dispatch operations connection message; serve ())
      | NONE => ());
    fun close () =
     (Synchronized.change output (K NONE);
      Symtab.fold (K o psl_interrupt o #2) (Synchronized.value threads) ();
      Synchronized.change states (K Symtab.empty);
      ignore (try BinIO.closeIn input));
  in
    Synchronized.change latest_connection (K (SOME connection));
    psl_fork "psl_agent" (fn () => (Exn.capture_body serve; close ()));
    connection
  end;

end;
