(* A place in a theory or in a proof, as the agent keeps it. *)

structure PSL_State =
struct

datatype T =
  Whole of Toplevel.state  (*takes any command*)
| Bare of Proof.state * Proof.state Seq.seq  (*takes the commands of bare.ML; with what back gives*)
| Finished of Proof.context;  (*takes none*)

fun bare proof = Bare (proof, Seq.empty);

fun is_proof (Whole state) = Toplevel.is_proof state
  | is_proof (Bare _) = true
  | is_proof (Finished _) = false;

fun proof_of (Whole state) = Toplevel.proof_of state
  | proof_of (Bare (proof, _)) = proof
  | proof_of (Finished _) = error "There is no proof here";

fun context_of (Whole state) =
      if Toplevel.is_end_theory state
      then Proof_Context.init_global (Toplevel.end_theory Position.none state)
      else Toplevel.context_of state
  | context_of (Bare (proof, _)) = Proof.context_of proof
  | context_of (Finished ctxt) = ctxt;

val theory_of = Proof_Context.theory_of o context_of;

(*A statement with several claims is one conjunction until the first method splits it.*)
val has_joined_claims = exists (can Logic.dest_conjunction) o Thm.prems_of o #goal o Proof.raw_goal;

(*As nearly all methods see it: with a subgoal for each claim.*)
val split_proof_of = proof_of #> (fn proof => proof |> has_joined_claims proof ? Proof.refine_insert []);

(*NONE if commands cannot be run on it.*)
fun toplevel (Whole state) = if psl_can_run then SOME state else NONE
  | toplevel _ = NONE;

(*The first result of a step on the proof.*)
fun proceed (step: Proof.state -> Proof.state Seq.seq) state =
  (case toplevel state of
    SOME whole => Whole (psl_run false (Toplevel.proofs (Seq.make_results o step) Toplevel.empty) whole)
  | NONE =>
      (case Seq.pull (step (proof_of state)) of
        SOME results => Bare results
      | NONE => error "The proof command has no result"));

fun transform change = proceed (Seq.single o change);


(* what is done when the engine lets go of a bare state *)

structure Clean_Up = Proof_Data(type T = unit -> unit fun init _ = I);

val on_release = Clean_Up.put;

fun release (Bare (proof, _)) = Clean_Up.get (Proof.context_of proof) ()
  | release _ = ();


(* the options in the header of a theory, which its importers do not inherit *)

structure Header_Options = Theory_Data
(
  type T = string * psl_options;
  val empty = ("", []);
  fun merge _ = empty;
);

fun put_options options thy = Header_Options.put (Context.theory_long_name thy, options) thy;

fun with_options state body =
  let val thy = theory_of state in
    (case Header_Options.get thy of
      (name, options as _ :: _) =>
        if name = Context.theory_long_name thy then psl_with_options options body else body ()
    | _ => body ())
  end;

end;
