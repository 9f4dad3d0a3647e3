(* A genuine counterexample to one subgoal, or null. *)

val _ = PSL_Agent.operation "quickcheck" (fn {state, arguments, ...} =>
  let
    val proof = PSL_State.split_proof_of state;
    val subgoal = Value.parse_nat (the_single arguments);
    val {context, goal, ...} = Proof.raw_goal proof;
    val is_huge =
      exists psl_has_huge_nat (Thm.prop_of goal :: map Thm.term_of (Assumption.all_assms_of context));
    val options =
     [("quiet", ["true"]), ("genuine_only", ["true"]), ("no_assms", ["false"]),
      ("expect", ["no_expectation"]), ("timeout", ["3600"])];
    fun assignment (name, value) =
      let val ctxt = Proof.context_of proof
      in Name.clean (Variable.revert_fixed ctxt name) ^ " = " ^ PSL_Steps.term_text ctxt value end;
  in
    (case if is_huge then NONE else Quickcheck.quickcheck options subgoal proof of
      SOME (true, []) => PSL_Json.string "the goal is false as it stands"
    | SOME (true, values) => PSL_Json.string (commas (map assignment (rev values)))
    | _ => PSL_Json.null)
  end);
