(* Sledgehammer on the first subgoal. Each suggestion is an event, so the engine can stop early. *)

structure PSL_Sledgehammer =
struct

structure J = PSL_Json;

(*Only the markup is the same in every release; the words around it are not.*)
fun suggestions (XML.Elem ((name, _), body)) =
      if name = Markup.sendbackN then [XML.content_of body] else maps suggestions body
  | suggestions (XML.Text _) = [];

fun installed_provers ctxt =
  #provers (Sledgehammer_Commands.default_params (Proof_Context.theory_of ctxt) [])
  |> filter (Sledgehammer_Prover_Minimize.is_prover_installed ctxt);

fun pairs (key :: value :: rest) = (key, value) :: pairs rest
  | pairs _ = [];

(*Slices inherit the priority of their task. Below that of forked proofs, the user's theory goes on
  being checked. And a cancelled task is interrupted until it ends: on one thread, Par_List takes a
  single interrupt for the failure of a single slice.*)
fun in_background work =
  Thread_Attributes.uninterruptible_body (fn run =>
    let
      val params = {name = "psl_sledgehammer", group = NONE, deps = [], pri = ~2, interrupts = true};
      val task = singleton (Future.forks params) work;
      val result = Exn.capture (run Future.join) task;
    in Future.cancel task; Exn.release result end);

val _ = PSL_Agent.operation "provers" (fn {state, ...} =>
  J.list J.string (installed_provers (Toplevel.context_of state)));

(*The arguments are Sledgehammer's own parameters.*)
val _ = PSL_Agent.operation "sledgehammer" (fn {state, arguments, emit, ...} =>
  let
    val proof = Proof.map_contexts (Config.put SMT_Config.verbose false) (Toplevel.proof_of state);
    val provers = ("provers", space_implode " " (installed_provers (Proof.context_of proof)));
    val params =
      Sledgehammer_Commands.default_params (Proof.theory_of proof) (provers :: pairs arguments);
    val report = List.app (emit o J.string) o maps suggestions o YXML.parse_body;
    val (found, _) = in_background (fn () =>
      Sledgehammer.run_sledgehammer params Sledgehammer_Prover.Normal (SOME report) 1
        Sledgehammer_Fact.no_fact_override proof);
  in J.bool found end);

end;
