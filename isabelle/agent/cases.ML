(* What a structured proof has to show: its named cases, and the subgoals that are left. *)

(*The argument is its text, up to "proof method".*)
val _ = PSL_Agent.operation "cases" (fn {state, arguments, ...} =>
  let
    val opened = fold PSL_Steps.run_proof_command (PSL_Steps.spans_of state (the_single arguments)) state;
    val ctxt = PSL_State.context_of opened;
    fun is_claim (("case", _), SOME t) = not (exists_subterm is_Var t)
      | is_claim _ = false;
    (*induct also names the cases that it has closed itself.*)
    fun is_open fixes assumes =
      let val stated = map (fn t => Term.betapplys (t, map Bound (rev (0 upto length fixes - 1)))) (maps #2 assumes) in
        Thm.prems_of (#goal (Proof.raw_goal (PSL_State.proof_of opened))) |> exists (fn subgoal =>
          length (Logic.strip_params subgoal) = length fixes andalso
            eq_set Envir.aeconv (stated, Logic.strip_assums_hyp subgoal))
      end;
    fun describe (name, Rule_Cases.Case {fixes, assumes, binds, cases, ...}) =
      PSL_Json.object
       [("name", PSL_Json.string (Token.print_name (Thy_Header.get_keywords' ctxt) name)),
        ("fixes", PSL_Json.list (PSL_Json.string o Name.clean o Binding.name_of o #1) fixes),
        ("assumes", PSL_Json.bool (exists (not o null o #2) assumes)),
        ("claims", PSL_Json.bool (exists is_claim binds)),
        ("is_open", PSL_Json.bool (is_open fixes assumes)),
        ("nested", PSL_Json.bool (not (null cases)))];
  in PSL_Json.list describe (Proof_Context.dest_cases (SOME (PSL_State.context_of state)) ctxt) end);

(*The subgoals that a structured proof has not shown yet.*)
val _ = PSL_Agent.operation "pending" (fn {state, ...} =>
  let val {context, goal, ...} = Proof.raw_goal (PSL_State.proof_of state)
  in PSL_Json.list (PSL_Json.string o PSL_Steps.term_text context) (Thm.prems_of goal) end);
