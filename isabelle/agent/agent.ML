(* The channel to the engine: requests, their threads and time limits, and the states kept for it.

A request is the chunks [id, operation, limit in ms, state handle, argument, ...]. Its replies are
JSON objects with that id: any number with status "event", then one with "ok", "failed", "malformed",
"timeout", "interrupted" or "unavailable". The limit and the seconds of a metered operation count
work; its "elapsed" is the time on the clock, apart from garbage collection. *)

signature PSL_AGENT =
sig
  exception MALFORMED of string
  type connection
  type request =
   {state: PSL_State.T, arguments: string list, connection: connection,
    emit: PSL_Json.T -> unit}
  val operation: string -> (request -> PSL_Json.T) -> unit
  val load_unit: string * string list -> theory -> theory
  val connect: theory -> {address: string, password: string} -> connection
  val is_open: connection -> bool
  val send: connection -> PSL_Json.T -> unit
  val keep: connection -> PSL_State.T -> PSL_Json.T
  val kept: connection -> string -> PSL_State.T
  val latest: unit -> connection
end;

structure PSL_Agent: PSL_AGENT =
struct

structure J = PSL_Json;

(*A text that no state and no time would let run.*)
exception MALFORMED of string;

datatype connection = Connection of
 {output: BinIO.outstream option Synchronized.var,
  states: PSL_State.T Symtab.table Synchronized.var,
  threads: psl_thread Symtab.table Synchronized.var,
  meter: PSL_Work.meter};

type request =
 {state: PSL_State.T, arguments: string list, connection: connection, emit: J.T -> unit};


(* operations and optional units *)

structure Data = Theory_Data
(
  type T = (request -> J.T) Symtab.table * string Symtab.table;  (*operations, broken units*)
  val empty = (Symtab.empty, Symtab.empty);
  fun merge ((a, b), (c, d)) : T = (Symtab.merge (K true) (a, c), Symtab.merge (K true) (b, d));
);

fun operation name run = Theory.setup (Data.map (apfst (Symtab.update (name, run))));

fun load_unit (feature, files) thy =
  let
    val folder = Resources.master_directory thy + Path.basic "agent";
    fun compile file = ML_Context.eval_file ML_Compiler.flags (folder + Path.basic file);
  in
    (case Exn.capture (Context.theory_map (ML_Context.exec (fn () => List.app compile files))) thy of
      Exn.Res thy' => thy'
    | Exn.Exn exn =>
        if Exn.is_interrupt exn then Exn.reraise exn
        else Data.map (apsnd (Symtab.update (feature, Runtime.exn_message exn))) thy)
  end;


(* kept states *)

fun keep (Connection {states, ...}) state =
  let val name = serial_string () in
    Synchronized.change states (Symtab.update (name, state));
    J.object [("$handle", J.string name)]
  end;

fun kept (Connection {states, ...}) name =
  (case Symtab.lookup (Synchronized.value states) name of
    SOME state => state
  | NONE => error ("No state is kept as " ^ quote name));


(* messages: a line with the lengths of the chunks, and then those *)

fun write stream text = (BinIO.output (stream, Byte.stringToBytes text); BinIO.flushOut stream);

fun read_message stream =
  let
    fun read count = Byte.bytesToString (BinIO.inputN (stream, count));
    fun line done =
      (case read 1 of "" => NONE | "\n" => SOME (implode (rev done)) | c => line (c :: done));
  in Option.map (map (read o Value.parse_nat) o space_explode ",") (line []) end;

fun is_open (Connection {output, ...}) = is_some (Synchronized.value output);

fun send (Connection {output, ...}) message =
  let val text = J.print message in
    psl_uninterruptible (fn _ =>
      Synchronized.change output (Option.mapPartial
        (try (tap (fn stream => write stream (string_of_int (size text) ^ "\n" ^ text))))))
  end;

fun reply connection id status fields =
  send connection (J.object (("id", J.string id) :: ("status", J.string status) :: fields));

fun conclusion (Exn.Res value) = ("ok", J.null, value)
  | conclusion (Exn.Exn (PSL_UNAVAILABLE what)) =
      ("unavailable", J.text ("This release of Isabelle does not support " ^ what), J.null)
  | conclusion (Exn.Exn (MALFORMED message)) = ("malformed", J.text message, J.null)
  | conclusion (Exn.Exn (Timeout.TIMEOUT _)) = ("timeout", J.null, J.null)
  | conclusion (Exn.Exn exn) =
      if Exn.is_interrupt exn then ("interrupted", J.null, J.null)
      else ("failed", J.text (Runtime.exn_message exn), J.null);


(* requests *)

val metered = ["step", "timed", "quickcheck"];

fun interrupt (Connection {threads, ...}) id =
  (case Symtab.lookup (Synchronized.value threads) id of
    SOME thread => (psl_interrupt thread; psl_is_active thread)
  | NONE => false);

fun on_the_clock limit run =
  Exn.capture (Thread_Attributes.with_attributes Thread_Attributes.private_interrupts)
    (fn _ => Timeout.apply (Time.fromReal limit) run ());

(*A method that waits for another process does no work here, so the clock still ends it.*)
fun on_the_meter (connection as Connection {meter, ...}) id limit run =
  let
    val (result, work) =
      PSL_Work.metered meter id limit (fn () => interrupt connection id) (fn () =>
        on_the_clock (Real.min (8.0 * limit, 2.0 * limit + 1.0)) run);
    val is_overdue =
      (case result of
        Exn.Exn (Timeout.TIMEOUT _) => true
      | Exn.Exn _ => work >= limit
      | Exn.Res _ => false);
  in
    if is_overdue then (Exn.Exn (Timeout.TIMEOUT Time.zeroTime), SOME (Real.max (work, limit)))
    else (result, SOME work)
  end;

(*A request has a thread of its own, not a future, so that it needs no free worker.*)
fun start (connection as Connection {threads, ...}) id counts_work limit run =
  let
    fun body () =
      let
        val (started, collected) = (Time.now (), PSL_Work.collection_seconds ());
        val (result, work) =
          if counts_work andalso limit > 0.0 then on_the_meter connection id limit run
          else (on_the_clock limit run, NONE);
        val elapsed = Time.toReal (Time.now () - started);
        val uncollected = elapsed - (PSL_Work.collection_seconds () - collected);
        val _ = Synchronized.change threads (Symtab.delete_safe id);
        val (status, message, value) = conclusion result;
      in
        reply connection id status
          ([("value", value), ("message", message), ("seconds", J.real (the_default elapsed work))] @
            the_list (Option.map (pair "elapsed" o J.real o curry Real.max uncollected) work))
      end;
  in
    Synchronized.change threads (fn running =>
      Symtab.update (id, psl_fork "psl_request" body) running)
  end;

(*For a thread that ignores interrupts. The engine repeats this until the request is concluded.*)
fun kill (connection as Connection {threads, ...}) id thread =
  if psl_is_active thread then ignore (try psl_kill thread)
  else (Synchronized.change threads (Symtab.delete_safe id); reply connection id "interrupted" []);

fun dispatch operations (connection as Connection {states, threads, ...}) message =
  (case message of
    "release" :: names =>
     (List.app PSL_State.release (map_filter (Symtab.lookup (Synchronized.value states)) names);
      Synchronized.change states (fold Symtab.delete_safe names))
  | ["cancel", id] => ignore (interrupt connection id)
  | ["kill", id] =>
      Option.app (kill connection id) (Symtab.lookup (Synchronized.value threads) id)
  | id :: name :: limit :: state_name :: arguments =>
      let
        (*Looked up now: the next message may release it.*)
        val state = Exn.capture (kept connection) state_name;
        fun emit value = reply connection id "event" [("value", value)];
        fun run () =
          (case Symtab.lookup operations name of
            SOME operate =>
              PSL_State.with_options (Exn.release state) (fn () => operate
               {state = Exn.release state, arguments = arguments, connection = connection,
                emit = emit})
          | NONE => raise PSL_UNAVAILABLE ("the operation " ^ quote name));
        val seconds = Real.fromInt (Value.parse_nat limit) / 1000.0;
      in start connection id (member (op =) metered name) seconds run end
  | _ => error "Malformed request");

val latest_connection = Synchronized.var "PSL_Agent.latest" (NONE: connection option);
fun latest () = the (Synchronized.value latest_connection);

fun status broken ({connection = Connection {states, threads, ...}, ...}: request) =
  J.object
   [("broken", J.object (map (apsnd J.text) (Symtab.dest broken))),
    ("begins", J.bool psl_can_begin), ("runs", J.bool psl_can_run),
    ("states", J.int (length (Symtab.keys (Synchronized.value states)) - 1)),
    ("running", J.int (length (Symtab.keys (Synchronized.value threads)) - 1))];

fun connect thy {address, password} =
  let
    val (input, stream) = Socket_IO.open_streams address;
    val _ = write stream (password ^ "\n");
    val output = Synchronized.var "PSL_Agent.output" (SOME stream);
    val no_state = ("", PSL_State.Finished (Proof_Context.init_global thy));
    val states = Synchronized.var "PSL_Agent.states" (Symtab.make [no_state]);
    val threads = Synchronized.var "PSL_Agent.threads" Symtab.empty;
    val meter = PSL_Work.start ();
    val connection = Connection {output = output, states = states, threads = threads, meter = meter};
    val (units, broken) = Data.get thy;
    val operations = Symtab.update ("status", status broken) units;

    fun serve () =
      (case read_message input of
        SOME message => (dispatch operations connection message; serve ())
      | NONE => ());
    fun close () =
     (Synchronized.change output (K NONE);
      Symtab.fold (K o psl_interrupt o #2) (Synchronized.value threads) ();
      Synchronized.change states (K Symtab.empty);
      PSL_Work.close meter;
      ignore (try BinIO.closeIn input));
  in
    Synchronized.change latest_connection (K (SOME connection));
    psl_fork "psl_agent" (fn () => (Exn.capture serve (); close ()));
    connection
  end;

end;
