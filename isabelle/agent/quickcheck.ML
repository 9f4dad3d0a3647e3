(* A genuine counterexample to one subgoal, or null. *)

(*A lemma left with sorry may be a code equation. Without these calls, that goes unnoticed.*)
psl_first_that_compiles
 [\<open>fun psl_runs_on_sorry ctxt t =
     let
       val thy = Proof_Context.theory_of ctxt;
       val used = Unsynchronized.ref ([]: thm list);
       fun equations graph name : thm list =
         map_filter (#1 o #2) (these (#2 (Code.equations_of_cert thy (Code_Preproc.cert graph name))));
       fun collect _ _ u =
         let val graph = #eqngr (Code_Preproc.obtain true {ctxt = ctxt, consts = [], terms = [u]})
         in used := maps (equations graph) (Code_Preproc.all graph); Conv.all_conv end;
       val rewriting = try (Code_Preproc.dynamic_conv ctxt collect o Thm.cterm_of ctxt) t;
     in PSL_Assumed.has_skipped_proof (map (Thm.transfer thy) (the_list rewriting @ ! used)) end\<close>,
  \<open>fun psl_runs_on_sorry (_: Proof.context) (_: term) = false\<close>];

(*Generated code may recurse for ever, and a thread's usual stack has 2 GiB.*)
psl_first_that_compiles
 [\<open>fun psl_limit_stack () = Thread.Thread.setAttributes [Thread.Thread.MaximumMLStack (SOME (16 * 1024 * 1024))]\<close>,
  \<open>fun psl_limit_stack () = ()\<close>];

val _ = PSL_Agent.operation "quickcheck" (fn {state, arguments, ...} =>
  let
    val _ = psl_limit_stack ();
    val proof = PSL_State.split_proof_of state;
    val subgoal = Value.parse_nat (the_single arguments);
    val {context, goal, ...} = Proof.raw_goal proof;
    val assumptions = map Thm.term_of (Assumption.all_assms_of context);
    val is_huge = exists psl_has_huge_nat (Thm.prop_of goal :: assumptions);
    fun is_doubtful () = exists (psl_runs_on_sorry context) (nth (Thm.prems_of goal) (subgoal - 1) :: assumptions);
    val options =
     [("quiet", ["true"]), ("genuine_only", ["true"]), ("no_assms", ["false"]),
      ("expect", ["no_expectation"]), ("timeout", ["3600"])];
    fun assignment (name, value) =
      let val ctxt = Proof.context_of proof
      in Name.clean (Variable.revert_fixed ctxt name) ^ " = " ^ PSL_Steps.term_text ctxt value end;
  in
    (case if is_huge then NONE else Quickcheck.quickcheck options subgoal proof of
      SOME (true, values) =>
        if is_doubtful () then PSL_Json.null
        else if null values then PSL_Json.string "the goal is false as it stands"
        else PSL_Json.string (commas (map assignment (rev values)))
    | _ => PSL_Json.null)
  end);
