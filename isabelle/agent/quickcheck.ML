(* A genuine counterexample to one subgoal, or null. *)

(*Generated code counts a nat in unary. A large one fills the stack faster than we can interrupt.*)
fun psl_is_huge_nat t =
  let
    fun value (Const ("Power.power_class.power", _) $ base $ exponent) =
          Math.pow (value base, value exponent)
      | value (Const ("Factorial.semiring_char_0_class.fact", _) $ n) = Math.pow (value n / 2.0, value n)
      | value u = the_default 0.0 (try (Real.fromInt o #2 o HOLogic.dest_number) u);
  in value t > 1.0E7 andalso fastype_of t = HOLogic.natT end;

val _ = PSL_Agent.operation "quickcheck" (fn {state, arguments, ...} =>
  let
    val proof = PSL_State.split_proof_of state;
    val subgoal = Value.parse_nat (the_single arguments);
    val {context, goal, ...} = Proof.raw_goal proof;
    val is_huge =
      exists (exists_subterm (fn t => not (loose_bvar (t, 0)) andalso psl_is_huge_nat t))
        (Thm.prop_of goal :: map Thm.term_of (Assumption.all_assms_of context));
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
