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

(*Without it, a goal about an inductive predicate is tested only if its author has said code_pred.*)
psl_first_that_compiles
 [\<open>fun psl_with_equations_for (names: string list) (thy: theory) : theory =
     let
       val options = Predicate_Compile_Aux.Options
        {skip_proof = false, detect_switches = false, compilation = Predicate_Compile_Aux.Pred,
         expected_modes = NONE, proposed_modes = [], proposed_names = [], no_higher_order_predicate = [],
         inductify = false, specialise = false, smart_depth_limiting = false, no_topmost_reordering = false,
         function_flattening = false, fail_safe_function_flattening = false,
         show_steps = false, show_intermediate_results = false, show_proof_trace = false, show_modes = false,
         show_mode_inference = false, show_compilation = false, show_caught_failures = false,
         show_invalid_clauses = false};
     in Predicate_Compile_Core.add_equations options names thy end\<close>,
  \<open>fun psl_with_equations_for (_: string list) (thy: theory) = thy\<close>];

(*The predicate compiler proves code equations from the rules, in a theory that is then dropped.*)
val psl_runnable =
  let
    val latest = Synchronized.var "psl_runnable" (NONE: (theory * string list * theory) option);
    fun compiled thy names =
      (case Synchronized.value latest of
        SOME (old, known, new) => if Context.eq_thy (old, thy) andalso known = names then SOME new else NONE
      | NONE => NONE);
    fun compile thy names =
      perhaps (try (psl_with_equations_for names)) thy
      |> tap (fn new => Synchronized.change latest (K (SOME (thy, names, new))));
  in
    fn terms => fn proof =>
      let
        val (ctxt, thy) = (Proof.context_of proof, Proof.theory_of proof);
        fun lacks_code name =
          not (Sign.declared_const \<^theory> name orelse can (Global_Theory.get_thms thy) (name ^ ".equation")) andalso
            (case try (Inductive.the_inductive_global ctxt) name of
              SOME ({coind, ...}, _) => not coind
            | NONE => false);
      in
        (case sort_strings (filter lacks_code (fold Term.add_const_names terms [])) of
          [] => proof
        | names =>
            let val new = (case compiled thy names of SOME new => new | NONE => compile thy names)
            in Proof.map_contexts (Proof_Context.transfer new) proof end)
      end
  end;

val _ = PSL_Agent.operation "quickcheck" (fn {state, arguments, ...} =>
  let
    val _ = psl_limit_stack ();
    val proof = PSL_State.split_proof_of state;
    val subgoal = Value.parse_nat (the_single arguments);
    val {context, goal, ...} = Proof.raw_goal proof;
    val assumptions = map Thm.term_of (Assumption.all_assms_of context);
    val is_huge = exists psl_has_huge_nat (Thm.prop_of goal :: assumptions);
    val terms = nth (Thm.prems_of goal) (subgoal - 1) :: assumptions;
    val proof = psl_runnable terms proof;
    fun is_doubtful () = exists (psl_runs_on_sorry (Proof.context_of proof)) terms;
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
