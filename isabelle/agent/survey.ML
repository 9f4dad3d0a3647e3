(* What the first subgoal is made of: the raw material of Dynamic. *)

structure PSL_Survey =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

val constructors_of = Index.constructors_of;

fun is_constructor ctxt (Const (name, T)) =
      (case constructors_of ctxt (body_type T) of
        SOME {ctrs, ...} => exists (fn Const (ctr, _) => ctr = name | _ => false) ctrs
      | NONE => false)
  | is_constructor _ _ = false;

fun positions test items = map_filter I (map_index (fn (i, x) => if test x then SOME i else NONE) items);

fun variable_name ctxt = Variable.revert_fixed ctxt;
fun variable_names ctxt t = rev (map (variable_name ctxt) (Term.add_free_names t []));

(*Without a variable in it, nothing fixes the type of a term such as 0 or [].*)
fun operand_text ctxt (Free (x, _)) = variable_name ctxt x
  | operand_text ctxt t =
      if exists_subterm is_Free t then PSL_Steps.term_text ctxt t
      else
        enclose "(" ") :: " (PSL_Steps.term_text ctxt t) ^
          J.plain (psl_one_line (Syntax.pretty_typ ctxt (fastype_of t)));

fun operand ctxt t =
  J.object
   [("text", J.string (operand_text ctxt t)),
    ("variables", J.list J.string (variable_names ctxt t)),
    ("constructed", J.bool (is_constructor ctxt (head_of t)))];


(* calls *)

(*The argument positions that the equations take apart, and those that change on recursion.*)
fun recursion ctxt call =
  let
    val head = head_of call;
    fun same_head t = (case (head_of t, head) of (Const (a, _), Const (b, _)) => a = b | _ => false);
    val equations =
      Spec_Rules.retrieve ctxt head @ maps (Spec_Rules.retrieve ctxt o curry list_comb head)
        (map_range (fn n => take (n + 1) (#2 (strip_comb call))) (length (#2 (strip_comb call))))
      |> maps #rules
      |> map_filter (PSL_Relevance.left_side o Thm.concl_of)
      |> filter (same_head o #1);
    fun taken_apart (left, _) =
      positions (is_constructor ctxt o head_of) (#2 (strip_comb left));
    fun changed (left, right) =
      let val patterns = #2 (strip_comb left) in
        filter same_head (Index.subterms right)
        |> map (#2 o strip_comb)
        |> filter (fn operands => length operands = length patterns)
        |> maps (fn operands => positions (not o op aconv) (patterns ~~ operands))
      end;
  in (distinct (op =) (maps taken_apart equations), distinct (op =) (maps changed equations)) end;

fun predicate_arity ctxt name =
  length (#2 (strip_comb (Index.bare (Thm.concl_of (hd (Proof_Context.get_thms ctxt name))))));

fun call ctxt place t =
  (case strip_comb t of
    (head as Const (name, _), operands as _ :: _) =>
      if loose_bvar (t, 0) orelse is_constructor ctxt head orelse String.isPrefix "HOL." name
        orelse String.isPrefix "Pure." name
      then NONE
      else
        let
          val (matched, changed) = recursion ctxt t;
          val is_function = is_some (Index.fact_named ctxt (name ^ ".elims"))
            orelse is_some (Index.fact_named ctxt (name ^ ".pelims"));
          fun rule suffix = if is_function then Index.fact_named ctxt (name ^ suffix) else NONE;
          val induct = (case rule ".induct" of NONE => rule ".pinduct" | found => found);
          val arity = the_default 0 (Option.mapPartial (try (predicate_arity ctxt)) induct);
        in
          if null matched andalso is_none induct then NONE
          else
            SOME (J.object
             [("place", J.string place), ("operands", J.list (operand ctxt) operands),
              ("matched", J.list J.int matched), ("changed", J.list J.int changed),
              ("induct", J.option J.string induct), ("cases", J.option J.string (rule ".cases")),
              ("arity", J.int arity), ("library", J.bool (Sign.declared_const Index.main_theory name))])
        end
  | _ => NONE);

(*What if, case and the equations of a function would branch on.*)
fun branchings ctxt t =
  (case strip_comb t of
    (Const ("HOL.If", _), condition :: _) => [condition]
  | (Const (name, _), operands as _ :: _) =>
      if is_some (Ctr_Sugar.ctr_sugar_of_case ctxt name) then [List.last operands]
      else map_filter (try (nth operands)) (#1 (recursion ctxt t))
  | _ => [])
  |> filter (fn u =>
    not (loose_bvar (u, 0) orelse is_Free u orelse is_constructor ctxt (head_of u)));


(* induction, coinduction and case rules *)

fun rule {ctxt, chained, premises, conclusion, parameters = _} variables (entry: Index.entry) =
  let
    val thy = Proof_Context.theory_of ctxt;
    val thm = #thm entry;
    val base = Long_Name.base_name (#name entry);
    val kind =
      if Index.is_induction entry then "induct"
      else the (find_first (fn word => String.isSubstring word base) ["coinduct", "induct", ""]);
    val (conditions, claim) = Logic.strip_horn (Thm.prop_of thm);
    fun matches pattern t =
      Term.could_unify (pattern, t) andalso the_default false (try (Pattern.matches thy) (pattern, t));
    fun result fields =
      Index.reference ctxt entry |> Option.map (fn name =>
        J.object
         ([("name", J.string name), ("kind", J.string (if kind = "" then "cases" else kind)),
           ("origin", J.int (PSL_Relevance.origin_number (#origin entry)))] @ fields));
    fun fitting (Var (_, T)) =
          if not (is_TVar T) then filter (fn (_, U) => Sign.typ_instance thy (U, T)) variables else []
      | fitting _ = [];
    fun on_variables subjects =
      let val slots = map fitting subjects in
        if null slots orelse exists null slots then NONE
        else result [("slots", J.list (J.list (J.string o variable_name ctxt o #1)) slots)]
      end;
    fun on_premise major =
      (case positions (matches major) (chained @ premises) of
        [] => NONE
      | i :: later =>
          let
            val premise = nth (chained @ premises) i;
            val instance = Pattern.match thy (major, premise) (Vartab.empty, Vartab.empty);
            val subjects = map (Envir.subst_term instance) (#2 (strip_comb (Index.bare claim)));
          in
            result
             [("premise", J.int i), ("later", J.list J.int later),
              ("subjects", J.list (operand ctxt) subjects),
              ("mentions", J.list J.string (variable_names ctxt premise))]
          end);
    fun in_parameters () =
      filter (can dest_funT o fastype_of) (#2 (strip_comb (Index.bare conclusion)))
      |> maps (variable_names ctxt) |> J.list J.string;
    val of_function = Sign.declared_const thy (Long_Name.qualifier (#name entry));
  in
    if kind = "coinduct" then (if matches claim conclusion then result [("mentions", in_parameters ())] else NONE)
    else if null conditions orelse not (PSL_Relevance.is_flexible claim) then NONE
    else if Rule_Cases.get_consumes thm > 0 orelse String.isSuffix "E" base then
      (if PSL_Relevance.is_flexible (hd conditions) then NONE else on_premise (hd conditions))
    else if of_function then NONE
    else if kind = "induct" then on_variables (#2 (strip_comb (Index.bare claim)))
    else on_variables (take 1 (Induct.vars_of (hd conditions)))
  end;


(* definitions *)

(*Of the variables of a proof or a locale, and of overloaded constants at the theory's own types.*)
fun local_definitions ctxt terms =
  let
    val thy = Proof_Context.theory_of ctxt;
    val atoms = fold (fold_aterms (insert (op aconv))) terms [];
    fun occurs (head as Const (name, _)) =
          is_some (Axclass.class_of_param thy name) andalso
            exists (fn atom => Pattern.matches thy (head, atom)) (filter is_Const atoms)
      | occurs head = is_Free head andalso member (op aconv) atoms head;
    fun defines (entry: Index.entry) =
      String.isSuffix "_def" (#name entry) andalso
        not (exists_Const Index.is_machinery (Thm.prop_of (#thm entry))) andalso
        (case PSL_Relevance.left_side (Thm.concl_of (#thm entry)) of
          SOME (left, _) => occurs (head_of left)
        | NONE => false);
    (*Within its instantiation or locale, a definition has a global twin.*)
    val nearest = distinct (op = o apply2 (Long_Name.base_name o #name: Index.entry -> string));
  in map_filter (Index.reference ctxt) (nearest (maps (filter defines o #facts) (take 2 (Index.layers ctxt)))) end;

val most_deep_definitions = 16;

(*The definitions that unfolding would bring to light, nearest first, with the constants in all.*)
fun deep_definitions ctxt own_definitions terms =
  let
    fun statements name = these (try (map Thm.prop_of o Proof_Context.get_thms ctxt) name);
    fun unfold found seen terms =
      (case take (most_deep_definitions - length found) (subtract (op =) found (own_definitions terms)) of
        [] => (found, rev (fold Term.add_const_names (terms @ seen) []))
      | names => unfold (found @ names) (terms @ seen) (maps statements names));
  in unfold [] [] terms end;

(*The simplifier has an equation for it that applies to its own right side.*)
fun loops ctxt name =
  let
    fun is_endless rule =
      (case PSL_Relevance.left_side (Thm.prop_of rule) of
        SOME (left, right) =>
          PSL_Relevance.open_subterms right |> exists (fn t =>
            Term.could_unify (left, t) andalso Pattern.matches (Proof_Context.theory_of ctxt) (left, t))
      | NONE => false);
    fun is_used rule = Termtab.defined (PSL_Relevance.simp_rules (simpset_of ctxt)) (Thm.prop_of rule);
  in
    filter is_endless (these (try (Proof_Context.get_thms ctxt) name))
    |> exists (exists is_used o Simplifier.mksimps ctxt)
  end;


(* operations *)

(*What the statement of this very goal assumes, unless the user has chained some facts already.*)
val _ = PSL_Agent.operation "assumptions" (fn {state, ...} =>
  let
    val proof = PSL_State.proof_of state;
    val {ctxt, chained, premises, ...} = Index.focus state;
    val name = if can (Proof.assert_bottom true) proof then "assms" else "that";
    val thms =
      these (Option.map (Proof_Context.get_thms ctxt) (Index.full_name ctxt (Long_Name.qualify Long_Name.localN name)));
    val is_missing = not o member (op aconv) premises o Thm.prop_of;
  in J.list J.string (if null chained andalso exists is_missing thms then [name] else []) end);

val _ = PSL_Agent.operation "parameters" (fn {state, ...} =>
  J.list (J.string o #1 o dest_Free) (#parameters (Index.focus state)));

val _ = PSL_Agent.operation "survey" (fn {state, ...} =>
  let
    val goal as {ctxt = goal_ctxt, parameters, chained, premises, conclusion} = Index.focus state;
    val ctxt = fold Variable.declare_term parameters goal_ctxt;
    val terms = conclusion :: premises @ chained;
    val variables =
      rev (fold Term.add_frees terms [])
      |> filter_out (Name.is_internal o variable_name ctxt o #1 orf equal Auto_Bind.thesisN o variable_name ctxt o #1);
    val assumed = fold (Term.add_frees o Thm.term_of) (Assumption.all_assms_of ctxt) [];
    fun variable (x, T) =
      J.object
       [("name", J.string (variable_name ctxt x)),
        ("bound", J.bool (member (op =) parameters (Free (x, T)))),
        ("assumed", J.bool (member (op =) assumed (x, T))),
        ("in_premise", J.bool (exists (exists_subterm (curry op aconv (Free (x, T)))) (premises @ chained))),
        ("function", J.bool (can dest_funT T)),
        ("constructors", J.int (length (these (Option.map #ctrs (constructors_of ctxt T))))),
        ("recursive", J.bool
          (case constructors_of ctxt T of
            SOME {kind = Ctr_Sugar.Codatatype, ...} => false
          | SOME {T = U, ctrs, ...} =>
              exists (exists (exists_subtype (equal U)) o binder_types o fastype_of) ctrs
          | NONE => false))];
    val parts = distinct (op aconv) o maps Index.subterms;
    fun calls place = map_filter (call ctxt place) o parts;
  in
    J.object
     [("variables", J.list variable variables),
      ("calls", J.list I (calls "conclusion" [conclusion] @ calls "premise" (premises @ chained))),
      ("branchings",
        J.list (operand ctxt) (distinct (op aconv) (maps (branchings ctxt) (parts terms)))),
      ("rules", J.list I (maps (map_filter (rule goal variables) o #rules) (Index.layers ctxt)))]
  end);

val _ = PSL_Agent.operation "unfoldings" (fn {state, ...} =>
  let
    val {ctxt, chained, premises, conclusion, ...} = Index.focus state;
    val terms = conclusion :: premises @ chained;
    val constants = rev (fold Term.add_const_names terms []);
    val defined =
      List.partition (Sign.declared_const Index.main_theory) o filter (Index.has_plain_definition ctxt);
    fun facts_with suffixes =
      maps (fn name => map_filter (fn s => Index.fact_named ctxt (name ^ s)) suffixes);
    fun split_rules name =
      (case Ctr_Sugar.ctr_sugar_of_case ctxt name of
        SOME {T = Type (typ, _), ...} => facts_with [".splits"] [typ]
      | _ => if name = "HOL.If" then ["if_splits"] else []);
    fun own_definitions terms =
      distinct (op =)
        (facts_with ["_def"] (#2 (defined (rev (fold Term.add_const_names terms [])))) @
          local_definitions ctxt terms);
    val (deep, deep_constants) = deep_definitions ctxt own_definitions terms;
    val names = J.list J.string;
    (*The library's commonest constants have rules enough, and are never unfolded by hand.*)
    val uncommon =
      filter (fn name => Index.frequency (Index.number name) < 400)
      #> subtract (op =) ["Set.Ball", "Set.Bex", "Set.insert"];
  in
    J.object
     [("definitions", names (own_definitions terms)),
      ("deep_definitions", names (deep @ facts_with ["_def"] (filter (equal "HOL.Let") deep_constants))),
      ("deep_split_rules", names (maps split_rules deep_constants)),
      ("library_definitions", names (facts_with ["_def"] (uncommon (#1 (defined constants))))),
      ("looping", names (filter (loops ctxt) (facts_with [".simps"] (filter_out (Sign.declared_const Index.main_theory) constants)))),
      ("split_rules", names (maps split_rules constants))]
  end);

end;
