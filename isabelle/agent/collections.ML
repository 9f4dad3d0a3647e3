(* The lists of rules in the context, such as continuous_intros, that fit the first subgoal. *)

structure PSL_Collections =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

val (fewest_members, most_members) = (3, 600);

(*They are the data of some tool, or what a package has derived.*)
fun is_for_tools name =
  exists (fn word => String.isSubstring word (Long_Name.base_name name))
    ["nitpick", "nunchaku", "no_atp", "code", "transfer", "smt_", "z3_", "verit", "cvc", "quot_", "relator_",
     "termination", "measure_function", "induct", "cases", "split", "_cong", "trans_rules", "xt1", "xtrans"] orelse
  exists (fn prefix => String.isPrefix prefix name) Index.internal_prefixes orelse
  member (op =) ["simps", "psimps", "elims", "pelims", "assms", "prems", "hyps", "IH", "that", "this", "eq_simps"]
    (Long_Name.base_name name);

fun key_of t =
  (case strip_comb t of
    (Const ("HOL.Not", _), [u]) => key_of u
  | (Const ("HOL.eq", _), [u, _]) => key_of u
  | (Const (name, _), _ :: _) => if Symtab.defined Index.logical name then NONE else SOME name
  | _ => NONE);

(*Under the head of its pattern, each member as its list, role, pattern and theorem.*)
fun add_list (name, thms) =
  let
    val claims = map (`(Index.bare o Thm.concl_of)) thms;
    val equations = map_filter (fn (claim, thm) => Option.map (rpair thm o #1) (PSL_Relevance.left_side claim)) claims;
    val (role, members) = if 2 * length equations > length thms then ("simp", equations) else ("intro", claims);
    fun add (pattern, thm) =
      (case key_of pattern of SOME key => Symtab.cons_list (key, ((name, role), pattern, Thm.trim_context thm)) | NONE => I);
  in (fewest_members <= length thms andalso length thms <= most_members) ? fold add members end;

fun static facts = filter_out (is_for_tools o #1 orf Facts.is_concealed facts o #1);

val of_main = fold add_list (static Index.main_facts (Index.all_static Index.main_facts)) Symtab.empty;

val imported = Index.cached 2 (eq_list Context.eq_thy) (fn parents =>
  let
    fun add facts (known, table) = (facts :: known, fold add_list (static facts (Index.new_static known facts)) table);
  in #2 (fold (add o Global_Theory.facts_of) parents ([Index.main_facts], of_main)) end);

val of_theory = Index.cached 2 Context.eq_thy (fn thy =>
  let
    val facts = Global_Theory.facts_of thy;
    val dynamic =
      Name_Space.get_names (Facts.space_of facts)
      |> filter (fn name => Facts.is_dynamic facts name andalso not (is_for_tools name))
      |> map_filter (try (fn name => (name, Global_Theory.get_thms thy name)));
    val own = static facts (Index.qualified_by (psl_theory_name thy) facts);
  in fold add_list (dynamic @ own) (imported (Theory.parents_of thy)) end);

(*The argument is how many are wanted.*)
val _ = PSL_Agent.operation "collections" (fn {state, arguments, ...} =>
  let
    val {ctxt, chained, premises, conclusion, ...} = Index.focus state;
    val thy = Proof_Context.theory_of ctxt;
    val table = of_theory thy;
    val known = PSL_Relevance.simp_rules (simpset_of ctxt);
    fun is_new thm = not (exists (Termtab.defined known o Thm.prop_of) (Simplifier.mksimps ctxt (Thm.transfer thy thm)));
    fun fitting role t =
      these (Option.map (Symtab.lookup_list table) (key_of t))
      |> filter (fn ((_, own), pattern, thm) =>
        own = role andalso Term.could_unify (pattern, t) andalso
          the_default false (try (Pattern.matches thy) (pattern, t)) andalso (role = "intro" orelse is_new thm))
      |> map (fn (list, pattern, _) => (list, PSL_Relevance.grip pattern))
      |> sort (Real.compare o swap o apply2 #2) |> distinct (eq_fst (op =));
    val parts = distinct (op aconv) (maps PSL_Relevance.open_subterms (conclusion :: chained @ premises));
    (*An introduction rule takes the whole goal a step, and the others of its list can follow.*)
    val found = map (apsnd (curry Real.* 3.0)) (fitting "intro" (Index.bare conclusion)) @ maps (fitting "simp") parts;
    fun row ((name, role), _) =
      Index.short_name ctxt (K true) name |> Option.map (fn short => J.list J.string [short, role]);
  in
    AList.group (op =) found |> map (apsnd (List.foldl Real.+ 0.0))
    |> sort (Real.compare o swap o apply2 #2) |> take (Value.parse_nat (the_single arguments))
    |> map_filter row |> J.list I
  end);

end;
