(* The ground instances of given facts that prove a goal. An SMT solver finds them, and is not needed
   to check the goal from them. *)

structure PSL_Instances =
struct

open PSL_Axioms;

(*The arguments are the solver's seconds, and the facts. The first event has the instances, and the
  facts that are to be unfolded in them. The second has the lemmas on equality that satx needs too.*)
val _ = PSL_Agent.operation "instances" (fn {state, arguments, emit, ...} =>
  let
    val {ctxt, parameters, chained, premises, conclusion} = PSL_Fact_Index.focus state;
    fun at_hand formula : axiom = {name = "", attributes = [], arguments = [], formula = formula};
    val given =
      HOLogic.mk_not (formula_of ctxt conclusion) ::
        map (formula_of ctxt) (filter_out PSL_Steps.is_schematic (chained @ premises));
    val named = tl arguments @ ["distinct_singleton"];
    val unnamed =
      filter (exists_subterm is_Var) chained
      |> subtract (op aconv) (map Thm.prop_of (maps (PSL_Steps.theorems_of state) named));
    fun literal t = cartouche (PSL_Steps.term_text ctxt (fold (Logic.all o Var) (Term.add_vars t []) t));
    val facts = maps (axioms_of state ctxt) (named @ map literal unnamed);
    fun typed terms = maps (monomorphic ctxt terms) facts;
    fun with_more_types found = typed (given @ map #formula found);
    val folded = map at_hand given @ funpow 2 with_more_types (typed given);
    val axioms = distinct (op aconv o apply2 #formula) (map (changed (normal o unfolded ctxt)) folded);
    fun occurs (found: axiom list) (constant, _) =
      filter (member (op =) (map #name found) o #name) folded
      |> exists (exists_Const (equal constant o #1) o #formula);
    val cited = J.list J.string o distinct (op =) o map (citation state ctxt) o filter_out (equal "" o #name);
    fun report found =
     (emit (J.list I [cited found, J.list J.string (maps #2 (filter (occurs found) unfoldings))]);
      Option.app (emit o cited) (PSL_Equalities.lemmas_for found));
    val seconds = Value.parse_real (hd arguments);
  in
    if null parameters then Option.app report (PSL_Solver.proving_instances seconds axioms) else ();
    J.null
  end);

end;
