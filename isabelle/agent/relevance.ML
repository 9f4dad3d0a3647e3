(* The facts that look useful for the first subgoal, and the ways in which each one fits it. *)

structure PSL_Relevance =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

(*A symbol says the more, the fewer facts mention it.*)
val weight =
  let
    fun of_frequency n = 1.0 / Math.ln (Real.fromInt n + 6.0);
    val known = Vector.tabulate (Index.symbol_count (), of_frequency o Index.frequency);
  in fn n => if n < Vector.length known then Vector.sub (known, n) else of_frequency 0 end;

(*The weights of an entry's symbols that the goal has, and of those it lacks.*)
fun overlap terms =
  let
    val symbols = Index.symbols_of terms;
    val present = Array.array (Index.symbol_count (), false);
    val _ = List.app (fn n => Array.update (present, n, true)) symbols;
    fun add n (shared, foreign) =
      if n < Array.length present andalso Array.sub (present, n)
      then (shared + weight n, foreign) else (shared, foreign + weight n);
  in fn entry: Index.entry => fold add (#symbols entry) (0.0, 0.0) end;

fun origin_number Index.Proof_Context = 0
  | origin_number Index.This_Theory = 1
  | origin_number Index.Imported = 2
  | origin_number Index.Main_Library = 3;

fun is_flexible t = is_Var (head_of (Index.bare t));

fun left_side t =
  (case Index.bare t of
    Const ("HOL.eq", _) $ left $ right => SOME (left, right)
  | Const ("Pure.eq", _) $ left $ right => SOME (left, right)
  | _ => NONE);

(*Loose bound variables become free, so that subterms under binders can be matched.*)
fun open_subterms t =
  let
    fun add (Abs (x, T, body)) = add (subst_bound (Free (":" ^ x, T), body))
      | add u = cons u #> (case u of f $ a => add f #> add a | _ => I);
  in add t [] end;

fun grip t =
  let
    fun add (Const (name, _)) sum = if Symtab.defined Index.logical name then sum else sum + weight (Index.number name)
      | add _ sum = sum;
  in fold_aterms add t 0.0 end;

(*The roles in which a fact fits, and the weight of the symbols in the part that matches.*)
fun fits {ctxt, chained, premises, conclusion, parameters = _} =
  let
    val thy = Proof_Context.theory_of ctxt;
    val hypotheses = map Index.bare (chained @ premises);
    val parts = maps open_subterms (conclusion :: chained @ premises);
    val schematic = PSL_Steps.is_schematic conclusion;
    fun matches pattern t =
      Term.could_unify (pattern, t) andalso the_default false (try (Pattern.matches thy) (pattern, t));
    fun occurs_in terms t = not (is_flexible t) andalso exists (matches (Index.bare t)) terms;
  in
    fn thm =>
      let
        val (conditions, claim) = Logic.strip_horn (Thm.prop_of thm);
        val sides = left_side claim;
        val (left, right) = the_default (Index.bare claim, \<^term>\<open>True\<close>) sides;
        val major = (case conditions of [] => \<^term>\<open>True\<close> | first :: _ => Index.bare first);
        val intro =
          occurs_in [Index.bare conclusion] claim orelse
            schematic andalso not (is_flexible claim) andalso Term.could_unify (claim, conclusion);
        val matching =
         [("intro", intro, Index.bare claim),
          ("dest", not (null conditions) andalso occurs_in hypotheses major, major),
          ("rewrites", occurs_in parts left, left),
          ("reversed", is_some sides andalso can dest_comb right andalso occurs_in parts right, right)]
          |> filter #2;
        val bound = Term.add_vars left [];
        val traits =
         [("elim", is_flexible claim),
          ("equation", is_some sides),
          ("loops", is_flexible left orelse exists (matches left) (maps open_subterms (right :: conditions))),
          ("guesses", not (subset (op =) (fold Term.add_vars (right :: conditions) [], bound)))]
          |> filter #2;
      in (map #1 matching @ map #1 traits, fold (curry Real.max o grip o #3) matching 0.0) end
  end;

fun describe_as (roles, grip) ((shared, foreign), entry: Index.entry) name =
  J.object
   [("name", J.string name), ("origin", J.int (origin_number (#origin entry))),
    ("shared", J.real shared), ("foreign", J.real foreign), ("grip", J.real grip),
    ("roles", J.list J.string roles), ("age", J.int (#age entry))];

fun describe ctxt fit item = Option.map (describe_as fit item) (Index.reference ctxt (#2 item));

(*Of facts with one statement the nearest is kept, and one with a name of its own before f(3).*)
fun distinct_statements known scored =
  let
    val (alone, listed) = List.partition (fn (_, entry: Index.entry) => #position entry = 0) scored;
    fun add (item as (_, entry: Index.entry)) (seen, kept) =
      let val statement = Thm.prop_of (#thm entry) in
        if Termtab.defined seen statement then (seen, kept)
        else (Termtab.update (statement, ()) seen, item :: kept)
      end;
    val by_name = sort (int_ord o apply2 (fn (_, entry: Index.entry) =>
      100 * origin_number (#origin entry) + size (Long_Name.base_name (#name entry))));
  in rev (#2 (fold add (by_name alone @ listed) (Termtab.make_set known, []))) end;

fun closeness ((shared, foreign), entry: Index.entry) =
  shared * shared / (shared + 2.0 * foreign + 0.01) *
    (case #origin entry of Index.Main_Library => 1.0 | Index.Imported => 1.3 | _ => 2.0) +
  (if #origin entry = Index.Proof_Context then 1.0 else 0.0);

fun best count scored =
  map (`closeness) scored |> filter (fn (score, _) => score > 0.05)
  |> sort (Real.compare o swap o apply2 #1) |> take count |> map #2;

fun scored_facts {ctxt, chained, premises, conclusion, parameters = _} keep =
  let
    val score = overlap (conclusion :: chained @ premises);
    fun add entry = let val item = (score entry, entry) in keep item ? cons item end;
  in fold (fold add o #facts) (Index.layers ctxt) [] end;

val simp_rules = Index.cached 4 pointer_eq (fn simpset =>
  Termtab.make_set (map (Thm.prop_of o #2) (#simps (Raw_Simplifier.dest_ss simpset))));

(*Rules for other methods, and what packages prove for their own use.*)
fun is_technical ({name, ...}: Index.entry) =
  Index.is_rule_name name orelse
    exists (fn part => String.isSubstring part name)
      [".partial.", ".eq.", "term_of_", "typerep_", ".equal_", "size_gen", "rec_o_map"] orelse
    String.isSuffix "_transfer" name orelse
    member (op =) ["pelims", "nchotomy", "split", "split_asm", "splits", "transfer", "xt1", "xtrans",
      "basic_trans_rules", "case_cong", "case_cong_weak", "split_sel", "split_sel_asm"]
      (Long_Name.base_name name);

(*Such as algebra_simps. Of a longer list, the beginning has to do.*)
val most_in_a_list = 40;

(*The theorems of a fact that the engine asks for by name.*)
fun named_entries ctxt =
  let
    val own = maps #facts (take 2 (Index.layers ctxt));
    val known = Symtab.make_list (map (`(#name: Index.entry -> string)) own);
  in
    fn name =>
      (case (Index.full_name ctxt name, try (Proof_Context.get_thms ctxt) name) of
        (SOME full, SOME thms) =>
          (case Symtab.lookup_list known full of
            [] =>
              take most_in_a_list thms |> map (fn thm =>
               {name = full, position = 0, thm = thm, age = ~1,
                symbols = Index.symbols_of [Thm.prop_of thm],
                origin = if Facts.defined Index.main_facts full then Index.Main_Library else Index.Imported})
          | found => found)
      | _ => [])
  end;

(*Sharing symbols does not find an equation whose right side brings new ones.*)
val (most_by_matching, least_shared_to_match) = (12, 0.2);

fun rewrites_much ctxt terms =
  let
    val thy = Proof_Context.theory_of ctxt;
    fun key t = (case head_of t of Const (name, _) => SOME name | _ => NONE);
    val parts = Symtab.make_list (map_filter (fn t => Option.map (rpair t) (key t)) (maps open_subterms terms));
    fun matches left t = Term.could_unify (left, t) andalso the_default false (try (Pattern.matches thy) (left, t));
    fun is_nested left = exists (fn t => can dest_comb t andalso is_some (key t)) (#2 (strip_comb left));
  in
    fn ((shared, _), entry: Index.entry) =>
      shared > least_shared_to_match andalso
        (case left_side (Thm.concl_of (#thm entry)) of
          SOME (left, _) =>
            is_nested left andalso exists (matches left) (these (Option.map (Symtab.lookup_list parts) (key left)))
        | NONE => false)
  end;

(*The arguments are a number of facts to choose, and the names of others to describe as well.*)
val _ = PSL_Agent.operation "facts" (fn {state, arguments, ...} =>
  let
    val goal as {ctxt, chained, premises, conclusion, ...} = Index.focus state;
    val roles_of = fits goal;
    val rules = simp_rules (simpset_of ctxt);
    fun simplifies thm = exists (Termtab.defined rules o Thm.prop_of) (Simplifier.mksimps ctxt thm);
    fun near ((shared, foreign), entry: Index.entry) =
      (#origin entry <> Index.Main_Library orelse shared > 0.8 * foreign) andalso
        not (is_technical entry);
    fun is_internal_definition (_, {name, ...}: Index.entry) =
      (case try (unsuffix "_def") name of
        SOME constant =>
          Sign.declared_const (Proof_Context.theory_of ctxt) constant andalso
            not (Index.has_plain_definition ctxt constant)
      | NONE => false);
    fun fit (entry: Index.entry) =
      let val thm = Thm.transfer' ctxt (#thm entry)
      in roles_of thm |> simplifies thm ? apfst (cons "simp") end;
    val statement = Thm.prop_of o #thm: Index.entry -> term;
    val at_hand = chained @ premises;
    val named =
      map (`(named_entries ctxt)) (tl arguments)
      |> filter_out (forall (fn entry => is_technical entry orelse member (op aconv) at_hand (statement entry)) o #1);
    val score = overlap (conclusion :: at_hand);
    (*A list of theorems counts as its best member.*)
    fun named_row (entries, name) =
      map (fn entry => (fit entry, (score entry, entry))) entries
      |> sort (Real.compare o swap o apply2 (fn ((_, grip), item) => grip + closeness item))
      |> hd |> (fn (fitting, item) => describe_as fitting item name);
    val is_matching = rewrites_much ctxt (conclusion :: at_hand);
    val scored = scored_facts goal (near orf (is_matching andf (not o is_technical o #2)));
    val nearest = best (Value.parse_nat (hd arguments)) (filter near scored);
    fun is_further (item as (_, entry: Index.entry)) =
      not (exists (fn (_, other) => pointer_eq (other, entry)) nearest) andalso is_matching item andalso
        not (simplifies (Thm.transfer' ctxt (#thm entry)));
    val matching = filter is_further scored;
  in
    nearest @ take most_by_matching (sort (Real.compare o swap o apply2 closeness) matching)
    |> filter_out is_internal_definition
    |> distinct_statements (at_hand @ maps (map statement o #1) named)
    |> map_filter (fn item => describe ctxt (fit (#2 item)) item)
    |> append (map named_row named)
    |> J.list I
  end);

(*All introduction or elimination rules that match, however far from the goal.*)
val _ = PSL_Agent.operation "rules" (fn {state, arguments, ...} =>
  let
    val goal as {ctxt, chained, premises, conclusion, ...} = Index.focus state;
    val role = the_single arguments;
    fun could_match (_, entry: Index.entry) =
      (case (role, Logic.strip_horn (Thm.prop_of (#thm entry))) of
        ("intro", (_, claim)) => not (is_flexible claim) andalso Term.could_unify (claim, conclusion)
      | (_, (major :: _, _)) =>
          not (is_flexible major) andalso exists (curry Term.could_unify major) (chained @ premises)
      | _ => false);
    val roles_of = fits goal;
    fun row (item as (_, entry: Index.entry)) =
      let val fit = roles_of (#thm entry)
      in if member (op =) (#1 fit) role then describe ctxt fit item else NONE end;
  in J.list I (map_filter row (distinct_statements [] (scored_facts goal could_match))) end);

end;
