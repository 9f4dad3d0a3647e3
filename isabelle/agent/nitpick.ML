(* Nitpick's report of a genuine counterexample to one subgoal, or null. *)

val _ = PSL_Agent.operation "nitpick" (fn {state, arguments, ...} =>
  let
    val _ = getenv "KODKODI" = "" andalso error "the component Kodkodi is not installed";
    val proof = PSL_State.split_proof_of state;
    (*The user's nitpick_params may set scopes, but not what an answer means, or how it is given.*)
    val params =
      Nitpick_Commands.default_params (Proof.theory_of proof)
       [("falsify", "true"), ("assms", "true"), ("expect", ""), ("max_potential", "0"),
        ("max_genuine", "1"), ("max_threads", "1"), ("timeout", "3600"), ("overlord", "false"),
        ("spy", "false")];
    (*Only in this mode is the report returned instead of printed.*)
    val (outcome, report) =
      Nitpick.pick_nits_in_subgoal proof params Nitpick.Auto_Try
        (Value.parse_nat (the_single arguments)) 0;
  in if outcome = Nitpick.genuineN then PSL_Json.text (cat_lines report) else PSL_Json.null end);
