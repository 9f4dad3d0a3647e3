(* The chained facts of a goal, and the statements of the facts that the arguments name. *)

val _ = PSL_Agent.operation "statements" (fn {state, arguments, ...} =>
  let
    val {context = ctxt, facts, ...} = Proof.raw_goal (PSL_State.proof_of state);
    val text = PSL_Steps.term_text ctxt o Thm.prop_of;
    fun theorems name =
      Attrib.eval_thms ctxt (the (PSL_Steps.parse_all Parse.thms1 (PSL_Steps.tokens_of state name)));
    val statement = PSL_Json.string o space_implode "\n" o map text o these o try theorems;
  in PSL_Json.list I [PSL_Json.list (PSL_Json.string o text) facts, PSL_Json.list statement arguments] end);
