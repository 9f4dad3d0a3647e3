(* The chained facts of a goal, and the statements of the facts that the arguments name. *)

val _ = PSL_Agent.operation "statements" (fn {state, arguments, ...} =>
  let
    val {context = ctxt, facts, ...} = Proof.raw_goal (PSL_State.proof_of state);
    val text = PSL_Steps.term_text ctxt o Thm.prop_of;
    val statement = PSL_Json.string o space_implode "\n" o map text o PSL_Steps.theorems_of state;
  in PSL_Json.list I [PSL_Json.list (PSL_Json.string o text) facts, PSL_Json.list statement arguments] end);
