(* The premises of the first subgoal that are locales, as the words of an expression for "interpret". *)

val _ = PSL_Agent.operation "locales" (fn {state, ...} =>
  let
    val {ctxt, chained, premises, ...} = PSL_Fact_Index.focus state;
    val thy = Proof_Context.theory_of ctxt;
    fun expression premise =
      (case strip_comb (PSL_Fact_Index.bare premise) of
        (Const (name, _), operands) =>
          (*A parameter that no assumption mentions is missing from the predicate.*)
          if Locale.defined thy name andalso length (Locale.params_of thy name) = length operands
          then SOME (Name_Space.extern ctxt (Locale.locale_space thy) name :: map (PSL_Steps.term_text ctxt) operands)
          else NONE
      | _ => NONE);
  in PSL_Json.list (PSL_Json.list PSL_Json.string) (map_filter expression (distinct (op aconv) (chained @ premises))) end);
