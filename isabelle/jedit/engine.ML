(* The engine of this Isabelle process: started on first use, and asked through the agent.

A question is an event with the id "ide". The engine replies through the operations below: any
number of "ide_progress", then one "ide_answer". The commands "cancel" and "stop" get no reply. *)

signature PSL_ENGINE =
sig
  val ask: theory -> (PSL_Agent.connection -> (string * PSL_Json.T) list) -> string list
  val stop: unit -> unit
end;

structure PSL_Engine: PSL_ENGINE =
struct

structure J = PSL_Json;

val version = "0.1.0";

val tool = File.full_path (Resources.master_directory \<^theory>) (Path.explode "lib/Tools/psl");


(* open questions *)

datatype link = Down | Starting | Up of PSL_Agent.connection;

type question =
 {fields: PSL_Agent.connection -> (string * J.T) list, pos: Position.T, answer: string list future};

val state = Synchronized.var "PSL_Engine.state" (Down, Symtab.empty: question Symtab.table);
fun access f = Synchronized.change_result state f;

fun find id = access (`(fn (_, questions) => Symtab.lookup questions id));

fun tell connection id fields =
  PSL_Agent.send connection
    (J.object
     [("id", J.string "ide"), ("status", J.string "event"),
      ("value", J.object (("question", J.string id) :: fields))]);

fun submit connection (id, question: question) = tell connection id (#fields question connection);

(*This fails when the command has just been interrupted, and then nobody waits.*)
fun settle words (question: question) =
  ignore (Exn.capture (Future.fulfill (#answer question)) words);


(* what the engine says *)

fun operation name run = PSL_Agent.operation name (fn request => (run request; J.null));

val _ = operation "ide_ready" (fn {connection, ...} =>
  access (fn (Starting, questions) =>
      (List.app (submit connection) (Symtab.dest questions), (Up connection, questions))
    | other => ((), other)));

val _ = operation "ide_progress" (fn {arguments, ...} =>
  find (hd arguments) |> Option.app (fn {pos, ...} =>
    Position.setmp_thread_data pos writeln (cat_lines (tl arguments))));

val _ = operation "ide_answer" (fn {arguments, ...} =>
  Option.app (settle (tl arguments)) (find (hd arguments)));


(* the process *)

val threads = Synchronized.var "PSL_Engine.threads" ([]: psl_thread list);

fun fork name body =
  let val thread = psl_fork name body
  in Synchronized.change threads (cons thread o filter psl_is_active) end;

(*The function that sleeps differs between releases.*)
fun pause milliseconds =
  let val deadline = Time.now () + Time.fromMilliseconds milliseconds in
    ignore (Synchronized.timed_access (Synchronized.var "pause" ()) (K (SOME deadline)) (K NONE))
  end;

(*The engine writes its address and password to a file once it listens.*)
fun connect_when_listening thy file ended =
  if File.exists file then
    (case split_lines (File.read file) of
      address :: password :: _ =>
        ignore (PSL_Agent.connect thy {address = address, password = password})
    | _ => ())
  else if Synchronized.value ended then ()
  else (pause 10; connect_when_listening thy file ended);

(*Isabelle ends the process when it stops, and the engine ends itself when the agent has gone.*)
fun run_process thy =
  let
    val file = Isabelle_System.create_tmp_path "psl" "login";
    val ended = Synchronized.var "PSL_Engine.ended" false;
    val _ = fork "psl_connect" (fn () => ignore (try (connect_when_listening thy file) ended));
    val script =
      "exec bash " ^ File.bash_path tool ^ " " ^
        Bash.strings ["ide", "--component-version", version, File.platform_path file];
    val result = Exn.capture Isabelle_System.bash_process (Bash.script script);
  in Synchronized.change ended (K true); Exn.release result end;

fun last_words (Exn.Exn exn) = Runtime.exn_message exn
  | last_words (Exn.Res result) =
      (case Process_Result.err result of
        "" => "Its return code is " ^ string_of_int (Process_Result.rc result) ^ "."
      | message => message);

fun start thy = fork "psl_engine" (fn () =>
  let
    val reason = last_words (Exn.capture run_process thy);
    val (link, questions) = access (rpair (Down, Symtab.empty));
    val what = (case link of Up _ => "has stopped." | _ => "did not start.");
  in
    List.app (settle ["error", "The PSL engine " ^ what ^ "\n" ^ reason] o #2) (Symtab.dest questions)
  end);

fun stop () =
  (case access (`fst) of
    Down => while exists psl_is_active (Synchronized.value threads) do pause 10
  | Starting => (pause 10; stop ())
  | Up connection =>
     (tell connection "" [("command", J.string "stop")];
      while PSL_Agent.is_open connection do pause 10;
      pause 100;
      stop ()));


(* asking *)

(*A worker that joins a promise no longer counts as busy, so another may take up the rest of the
  theory and Sledgehammer's tasks. But only a new task wakes that other worker.*)
fun keep_pool_awake answer =
 (pause 100; if Future.is_finished answer then () else (Future.fork I; keep_pool_awake answer));

fun open_question thy (entry as (id, question)) (link, questions) =
  let
    val link' =
      (case link of
        Down => (start thy; Starting)
      | Starting => Starting
      | Up connection => (submit connection entry; link));
  in ((), (link', Symtab.update (id, question) questions)) end;

fun close_question id unanswered (link, questions) =
 ((case link of
    Up connection => if unanswered then tell connection id [("command", J.string "cancel")] else ()
  | _ => ()),
  (link, Symtab.delete_safe id questions));

(*An interrupt withdraws the question, and is passed on.*)
fun ask thy fields =
  psl_uninterruptible (fn run =>
    let
      val id = serial_string ();
      val answer: string list future = Future.promise I;
      val question = {fields = fields, pos = Position.thread_data (), answer = answer};
      val _ = access (open_question thy (id, question));
      val _ = fork "psl_question" (fn () => keep_pool_awake answer);
      val result = Exn.capture (run Future.join) answer;
      val unanswered = (case result of Exn.Res _ => false | Exn.Exn _ => true);
      val _ = access (close_question id unanswered);
      val _ = if unanswered then Future.cancel answer else ();
    in Exn.release result end);

end;

(*Poly/ML crashes if it saves a heap while threads wait on sockets.*)
psl_first_that_compiles [\<open>Build.add_hook (fn _ => fn _ => PSL_Engine.stop ())\<close>, \<open>\<close>];
