(* The facts that the derivation by a script really has, under the names that cite them. *)

val _ = PSL_Agent.operation "used" (fn {state, arguments, ...} =>
  let
    val {context = ctxt, goal, ...} = Proof.raw_goal (PSL_State.proof_of state);
    val proved = hd (PSL_Assumed.theorems_along (PSL_Steps.script_of arguments) state);
    fun is_logic node = member (op =) ["Pure", "HOL"] (Long_Name.base_name (Proofterm.thm_node_theory_name node));
    (*Before Isabelle2024, the name of a member of a list has its number.*)
    fun cited node =
      let
        val name = psl_theorem_name node;
        val list = implode (drop_suffix Symbol.is_ascii_digit (raw_explode name));
      in get_first (PSL_Fact_Index.short_name ctxt (K true)) (name :: the_list (try (unsuffix "_") list)) end;
    fun by_serial nodes = map #2 (sort (int_ord o swap o apply2 #1) nodes);
  in
    subtract (eq_fst (op =)) (PSL_Assumed.nearest_nodes goal) (PSL_Assumed.nearest_nodes proved)
    |> by_serial |> filter_out (equal "" o psl_theorem_name orf is_logic)
    |> map_filter cited |> distinct (op =) |> PSL_Json.list PSL_Json.string
  end);
