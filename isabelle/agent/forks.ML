(* Proofs that are checked beside their theory, which goes on with a promise of the theorem.
   Whatever reads the derivation of that theorem waits until the promise is kept. *)

structure PSL_Forks =
struct

structure J = PSL_Json;

(*The promise, and the goal that it is for.*)
structure Debt = Proof_Data
(
  type T = ((unit * Proof.context) future * Proof.state) option;
  fun init _ = NONE;
);

fun settle promise result =
  if Future.is_finished promise then () else ignore (try (Future.fulfill_result promise) result);

fun give_up promise () = settle promise (Exn.Exn (ERROR "The proof was not checked"));

fun forked whole promise =
  let
    val seen = Unsynchronized.ref NONE;
    val (_, proved) =
      Proof.future_proof (fn goal => (seen := SOME goal; promise)) (Toplevel.proof_of whole);
    val goal = the (! seen);
    fun run transition = PSL_State.Whole (psl_run false transition whole);
    (*The forked proof ends without the effect of its statement, which a sublocale does not allow.*)
    val _ = run (the (psl_end_proof (fn _ => Proof.global_skip_proof true goal)));
    val receipt = Debt.put (SOME (promise, goal)) #> PSL_State.on_release (give_up promise);
  in
    [run (Toplevel.proof (K goal) Toplevel.empty),
     run (the (psl_end_proof (fn _ => Proof.global_done_proof proved))),
     PSL_State.bare (Proof.map_context receipt proved)]
  end;

(*The state to run the proof from, that after the theorem, and a receipt that has the theorem as
  its proved goal. It fails for a schematic goal, whose proof decides what is stated.*)
val _ = PSL_Agent.operation "fork" (fn {state, arguments, connection, ...} =>
  let
    val whole = the (PSL_State.toplevel state);
    val _ =
      if exists (Toplevel.is_malformed o psl_parse whole o PSL_Steps.tokens_of state) arguments
      then error "Where the proof ends is not certain" else ();
    val promise = Future.promise I;
  in
    (case Exn.capture (fn () => PSL_Theories.joining_forks (fn () => forked whole promise)) () of
      Exn.Res states => J.list (PSL_Steps.describe connection) states
    | Exn.Exn exn => (give_up promise (); Exn.reraise exn))
  end);

(*The argument is the state after the proof. A proof that has not ended counts as skipped.*)
val _ = PSL_Agent.operation "keep" (fn {state, arguments, connection, ...} =>
  let
    val (promise, goal) = the (Debt.get (PSL_State.context_of state));
    val last = PSL_Agent.kept connection (the_single arguments);
    val result =
      if PSL_State.is_proof last then Proof.global_skip_proof true goal
      else Toplevel.presentation_context (the (PSL_State.toplevel last));
  in settle promise (Exn.Res ((), result)); J.bool true end);

end;
