(* A clock that counts work. It runs as fast as the process gets a core for each metered request,
   so a limit allows the same computation on a busy machine as on an idle one. Poly/ML has no such
   clock for a single thread. *)

structure PSL_Work =
struct

(*`work` is the clock's reading at the given times of the process.*)
type reading = {wall: Time.time, cpu: Time.time, work: real};
type job = {due: real, interrupt: unit -> bool};  (*whether its thread is still there*)

(*The jobs are NONE once the meter is closed.*)
type meter = (reading * job Symtab.table option) Synchronized.var;

(*Some methods swallow an interrupt.*)
val repeat_seconds = 0.02;
val least_seconds = 0.002;

fun cpu_time () =
  let val {usr, sys} = #nongc (Timer.checkCPUTimes (Timer.totalCPUTimer ())) in usr + sys end;

fun collection_seconds () = Time.toReal (Timer.checkGCTime (Timer.totalCPUTimer ()));

fun jobs_of table = the_default [] (Option.map (map #2 o Symtab.dest) table) : job list;

fun advance ({wall, cpu, work}: reading, table) =
  let
    val (wall', cpu') = (Time.now (), cpu_time ());
    val share = Time.toReal (cpu' - cpu) / Real.fromInt (Int.max (1, length (jobs_of table)));
    val passed = Real.max (0.0, Real.min (Time.toReal (wall' - wall), share));
  in ({wall = wall', cpu = cpu', work = work + passed}, table) end;

(*Work is never done faster than the wall clock runs.*)
fun next_look ({wall, work, ...}: reading, table) =
  let
    fun wait ({due, ...}: job) = if due <= work then repeat_seconds else Real.max (least_seconds, due - work);
  in
    (case map wait (jobs_of table) of
      [] => NONE
    | first :: rest => SOME (wall + Time.fromReal (fold (curry Real.min) rest first)))
  end;

(*A thread that was killed cannot sign off, and would take its share of the work for ever.*)
fun interrupt_overdue (reading as {work, ...}: reading, table) =
  let fun stays (_, {due, interrupt}: job) = due > work orelse interrupt ()
  in (reading, Option.map (Symtab.make o filter stays o Symtab.dest) table) end;

fun watch (meter: meter) =
  (case Synchronized.timed_access meter next_look
      (fn state => if is_none (#2 state) then SOME ((), state) else NONE) of
    SOME () => ()
  | NONE => (Synchronized.change meter (advance #> interrupt_overdue); watch meter));

fun start () : meter =
  Synchronized.var "PSL_Work" ({wall = Time.now (), cpu = cpu_time (), work = 0.0}, SOME Symtab.empty)
  |> tap (fn meter => psl_fork "psl_work" (fn () => watch meter));

fun close (meter: meter) = Synchronized.change meter (apsnd (K NONE));

(*The result of `body`, which must not raise, and the seconds of work that it took.*)
fun metered (meter: meter) id limit interrupt body =
  let
    fun change edit =
      Synchronized.change_result meter (advance #> (fn (reading, table) =>
        (#work reading, (reading, Option.map (edit (#work reading)) table))));
    val started = change (fn now => Symtab.update (id, {due = now + limit, interrupt = interrupt}));
    val result = body ();
  in (result, change (K (Symtab.delete_safe id)) - started) end;

end;
