(* Given facts at the terms of the first subgoal: where parts of them match, and else where types fit. *)

structure PSL_Matches =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

val beam = 8;
val most_guessed_variables = 2;
val most_guesses = 6;
val most_of_one_fact = 3;

fun is_logical t = (case head_of t of Const (name, _) => Symtab.defined Index.logical name | _ => false);

(*The applications and constants that a formula speaks of.*)
fun parts_of t =
  Index.subterms t |> filter_out (fn u => Term.is_open u orelse is_logical u orelse is_Var (head_of u) orelse is_Free u);

fun conjuncts t = (case t of Const ("HOL.conj", _) $ a $ b => conjuncts a @ conjuncts b | _ => [t]);

fun conditions_and_claim (Const ("HOL.implies", _) $ a $ b) = conditions_and_claim b |>> append (conjuncts a)
  | conditions_and_claim t = ([], t);

(*A rule "obtains x where P x" says that there is such an x.*)
fun horn formula =
  let
    val (conditions, claim) = conditions_and_claim formula;
    val (cases, others) = List.partition (fn t => is_Var claim andalso exists_subterm (curry op aconv claim) t) conditions;
    fun existential (Const ("HOL.All", _) $ Abs (x, T, body)) = HOLogic.exists_const T $ Abs (x, T, existential body)
      | existential t = (case conditions_and_claim t of ([], _) => \<^term>\<open>True\<close> | (ts, _) => foldr1 HOLogic.mk_conj ts);
  in if null cases then (conditions, claim) else (others, foldr1 HOLogic.mk_disj (map existential cases)) end;

(*What a variable that nothing has matched may stand for: the goal's smallest terms, and those with one more symbol.*)
fun guesses_in ctxt terms =
  let
    val plain =
      distinct (op aconv) (maps Index.subterms terms)
      |> filter_out (fn t => Term.is_open t orelse fastype_of t = HOLogic.boolT)
      |> sort (int_ord o apply2 (fn t => size_of_term t + (if exists_subterm is_Free t then 0 else 2)));
    val variables = filter is_Free plain;
    fun negated t =
      if Sign.of_sort (Proof_Context.theory_of ctxt) (fastype_of t, \<^sort>\<open>uminus\<close>) andalso not (can dest_funT (fastype_of t))
      then [Const ("Groups.uminus_class.uminus", fastype_of t --> fastype_of t) $ t] else [];
    val functions = distinct (op aconv) (map_filter (fn f $ _ => SOME f | _ => NONE) plain);
    fun applied t = map (fn f => f $ t) (filter (fn f => fastype_of f = (fastype_of t --> fastype_of t)) functions);
  in distinct (op aconv) (variables @ maps negated variables @ plain @ maps applied variables) end;

fun instances ctxt known wanted =
  let
    val thy = Proof_Context.theory_of ctxt;
    val parts = distinct (op aconv) (maps parts_of (wanted @ known));
    val (is_known, is_present) = apply2 (Termtab.defined o Termtab.make_set) (known, parts);
    val is_wanted = Termtab.defined (Termtab.make_set (maps parts_of wanted));
    val guesses = guesses_in ctxt (wanted @ known);
    fun at env = PSL_Axioms.normal o Envir.subst_term env;
    fun matching pattern env = map_filter (fn t =>
      if Term.could_unify (pattern, t) then try (Pattern.match thy (pattern, t)) env else NONE);
    (*A part of the fact says the more about the goal, the rarer its head is.*)
    fun gain env pattern =
      let
        val t = at env pattern;
        val rarity = (case head_of pattern of Const (name, _) => 4.0 * PSL_Relevance.weight (Index.number name) | _ => 2.0);
      in if is_wanted t then 1.5 * rarity else if is_present t then rarity else if PSL_Steps.is_schematic t then 0.0 else ~0.2 end;
    fun score (conditions, parts) env =
      let
        fun of_condition t = if is_known t then 1.5 else if PSL_Steps.is_schematic t then ~0.2 else ~0.5;
        val values = map (#2 o #2) (Vartab.dest (#2 env));
        val repeats = Real.fromInt (length values - length (distinct (op aconv) values));
      in List.foldl Real.+ (~0.8 * repeats) (map (of_condition o at env) conditions @ map (gain env) parts) end;
    fun same ((_, a), (_, b)) = eq_list (eq_pair (op =) (op aconv o apply2 #2)) (Vartab.dest a, Vartab.dest b);
    fun best count rule envs =
      map (`(score rule)) (distinct same envs) |> sort (Real.compare o swap o apply2 #1) |> take count;
  in
    fn axiom: PSL_Axioms.axiom =>
      let
        val (conditions, claim) = horn (#formula axiom);
        val open_parts = distinct (op aconv) o filter (exists_subterm is_Var) o maps parts_of;
        val rule = (conditions, open_parts [claim]);
        val variables = map Var (fold Term.add_vars (claim :: conditions) []);
        fun extend (pattern, terms) envs =
          map #2 (best beam rule (envs @ maps (fn env => matching pattern env terms) envs));
        val patterns =
          map (rpair known) (filter_out (is_Var o head_of) conditions) @
          map (rpair parts) (take 10 (open_parts (claim :: conditions)));
        fun guessed env =
          let val open_variables = filter (fn Var (x, _) => not (Vartab.defined (#2 env) x) | _ => false) variables in
            if length open_variables > most_guessed_variables then []
            else fold (fn v => maps (fn env => take most_guesses (matching v env guesses))) open_variables [env]
          end;
        fun instance (value, env) =
         {score = value, axiom = PSL_Axioms.changed (at env) axiom, claim = at env claim,
          is_met = not (null conditions) andalso forall (is_known o at env) conditions};
      in
        maps guessed (fold extend patterns [(Vartab.empty, Vartab.empty)])
        |> filter_out (fn env => is_known (at env claim) orelse PSL_Steps.is_schematic (at env claim))
        |> best most_of_one_fact rule |> filter (fn (value, _) => value > 0.0) |> map instance
      end
  end;

(*The arguments are how many are wanted, and the facts, the most relevant first.*)
val _ = PSL_Agent.operation "matches" (fn {state, arguments, ...} =>
  let
    val {ctxt, parameters, chained, premises, conclusion} = Index.focus state;
    val formulas = maps (conjuncts o PSL_Axioms.normal o PSL_Axioms.formula_of ctxt) o filter_out PSL_Steps.is_schematic;
    val of_fact = instances ctxt (formulas (chained @ premises)) (formulas [conclusion]);
    fun ranked (rank, name) =
      (case PSL_Axioms.axioms_of state ctxt name of
        [axiom] => these (try of_fact axiom)
      | _ => [])
      |> map_index (fn (i, found) => (#score found / Math.pow (Real.fromInt ((rank + 4) * (i + 1)), 0.7), found));
    (*The last variable of "obtains" stays open.*)
    fun cited {name, attributes, arguments, formula} =
      PSL_Axioms.citation state ctxt
       {name = name, attributes = attributes, arguments = take_prefix (not o is_Var) arguments, formula = formula};
    fun row (_, {axiom, claim, is_met, score = _}) =
      J.object
       [("fact", J.string (cited axiom)),
        ("claim", J.string (if is_met then PSL_Steps.term_text ctxt claim else "")),
        ("is_existential", J.bool (exists_Const (fn (c, _) => c = "HOL.Ex" orelse c = "Set.Bex") (head_of claim)))];
  in
    if null parameters andalso not (PSL_Steps.is_schematic conclusion) then
      flat (map_index ranked (tl arguments))
      |> sort (Real.compare o swap o apply2 #1) |> distinct (op aconv o apply2 (#claim o #2))
      |> take (Value.parse_nat (hd arguments)) |> J.list row
    else J.list I []
  end);

end;
