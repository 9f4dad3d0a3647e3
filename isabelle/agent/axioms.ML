(* Facts as formulas at fixed types, each of which knows how its instances are cited.

An inner quantifier is an atom, tied to its body by instances of exI, someI_ex, spec and not_all. *)

structure PSL_Axioms =
struct

structure J = PSL_Json;

(*It is cited as its name with "of" these arguments. Those without a name are at hand anyway.*)
type axiom = {name: string, attributes: string list, arguments: term list, formula: term};

fun variables ({arguments, formula, ...}: axiom) = rev (fold Term.add_vars (formula :: arguments) []);

fun changed f ({name, attributes, arguments, formula}: axiom) : axiom =
  {name = name, attributes = attributes, arguments = map f arguments, formula = f formula};

val normal = Envir.beta_eta_contract;

fun law name arguments formula : axiom =
  {name = name, attributes = [], arguments = arguments, formula = normal formula};


(* the axioms of facts *)

(*The smt method knows these constants by itself.*)
val unfoldings =
 [("List.distinct", ["distinct_length_2_or_more"]), ("Set.Ball", ["Ball_def"]),
  ("Set.Bex", ["Bex_def"]), ("HOL.Let", ["Let_def"]), ("HOL.Ex1", ["Ex1_def"])];

fun unfolded ctxt =
  let val rules = maps (Simplifier.mksimps ctxt) (maps (Proof_Context.get_thms ctxt) (maps #2 unfoldings))
  in Pattern.rewrite_term (Proof_Context.theory_of ctxt) (map (Logic.dest_equals o Thm.prop_of) rules) [] end;

fun formula_of ctxt = PSL_Fact_Index.bare o Object_Logic.atomize_term ctxt;

(*Of name(1,2)[OF other].*)
fun parts_of state text =
  let
    val words = map Token.unparse (PSL_Steps.tokens_of state text);
    val (selection, brackets) = chop_prefix (not_equal "[") (drop 1 words);
    val attributes = if length brackets < 2 then [] else [implode (#1 (split_last (tl brackets)))];
  in (implode (take 1 words), implode selection, attributes) end;

fun axioms_of state ctxt text =
  let
    val thms = PSL_Steps.theorems_of state text;
    val (name, selection, attributes) = parts_of state text;
    val whole = PSL_Steps.theorems_of state name;
    fun numbered thm =
      if length whole = 1 then name
      else name ^ "(" ^ string_of_int (find_index (curry Thm.eq_thm_prop thm) whole + 1) ^ ")";
    val names = map numbered (PSL_Steps.theorems_of state (name ^ selection));
    fun vars thm = rev (Term.add_vars (Thm.full_prop_of thm) []);
    fun axiom name thm : axiom =
      let
        val rule = Object_Logic.rulify ctxt thm;
        val is_rulified = length (vars rule) > length (vars thm);
        val form = if is_rulified then rule else thm;
      in
       {name = name, attributes = attributes @ (if is_rulified then ["rule_format"] else []),
        arguments = map Var (vars form), formula = formula_of ctxt (Thm.prop_of form)}
      end;
  in if length names = length thms then map2 axiom names thms else [] end;

fun type_text ctxt = J.plain o psl_one_line o Syntax.pretty_typ ctxt;

val most_types = 6;

(*At the types with which its constants occur in the terms.*)
fun monomorphic ctxt terms (axiom as {formula, ...}: axiom) =
  let
    val thy = Proof_Context.theory_of ctxt;
    val known = fold Term.add_consts terms [];
    val tvars = rev (Term.add_tvars formula []);
    fun refine (constant, T) envs =
      envs |> maps (fn env =>
        map_filter (fn (c, U) => if c = constant then try (Sign.typ_match thy (T, U)) env else NONE) known
        |> (fn [] => [env] | found => found)) |> take 50;
    val constants = filter (exists_subtype is_TVar o #2) (Term.add_consts formula []);
    val (logical, proper) = List.partition (Symtab.defined PSL_Fact_Index.logical o #1) constants;
    fun instance types =
      let
        val {name, arguments, formula, ...} = changed (Term.subst_TVars (map #1 tvars ~~ types)) axiom;
        fun binding ((v, _), T) =
          Term.string_of_vname v ^ " = " ^ quote (type_text ctxt T);
        val typing = "where " ^ space_implode " and " (map binding (tvars ~~ types));
      in
       {name = name, attributes = #attributes axiom @ (if null tvars then [] else [typing]),
        arguments = arguments, formula = formula}
      end;
  in
    fold refine (proper @ logical) [Vartab.empty]
    |> map (fn env => map (Envir.subst_type env o TVar) tvars)
    |> filter_out (exists (exists_subtype is_TVar)) |> distinct (op =) |> take most_types |> map instance
  end;

(*Those that tie the inner quantifiers of a formula to their bodies. Each sign is a polarity.*)
fun quantifier_axioms signs t : axiom list =
  let
    fun lemma name arguments = law name arguments o HOLogic.mk_imp;
    fun inner sign u = quantifier_axioms [sign] (normal u);
    fun some P = Var (("witness", Term.maxidx_of_term P + 1), domain_type (fastype_of P));
    fun existential P true =
          let val chosen = P $ (HOLogic.choice_const (domain_type (fastype_of P)) $ P)
          in lemma "someI_ex" [P] (t, chosen) :: inner true chosen end
      | existential P false = lemma "exI" [P, some P] (P $ some P, t) :: inner false (P $ some P);
    fun universal P true = lemma "spec" [P, some P] (t, P $ some P) :: inner true (P $ some P)
      | universal P false =
          let
            val T = domain_type (fastype_of P);
            val failing = HOLogic.exists_const T $ Abs ("x", T, HOLogic.mk_not (P $ Bound 0));
          in lemma "not_all" [P] (HOLogic.mk_not t, failing) :: inner true failing end;
  in
    (case t of
      Const ("HOL.Ex", _) $ P => maps (existential P) signs
    | Const ("HOL.All", _) $ P => maps (universal P) signs
    | Const ("HOL.Not", _) $ a => quantifier_axioms (map not signs) a
    | Const ("HOL.implies", _) $ a $ b => quantifier_axioms (map not signs) a @ quantifier_axioms signs b
    | Const ("HOL.conj", _) $ a $ b => maps (quantifier_axioms signs) [a, b]
    | Const ("HOL.disj", _) $ a $ b => maps (quantifier_axioms signs) [a, b]
    | _ => maps (quantifier_axioms [true, false]) (#2 (strip_comb t)))
  end;

fun is_law ({name, ...}: axiom) = member (op =) ["", "someI_ex", "exI", "spec", "not_all"] name;

fun inner_axioms (axioms: axiom list) =
  distinct (op aconv o apply2 #formula) (maps (quantifier_axioms [true] o #formula) axioms);


(* functions as values *)

fun is_binder (Const (name, _)) = member (op =) ["HOL.Ex", "HOL.All", "Hilbert_Choice.Eps"] name
  | is_binder _ = false;

fun application f a = Abs ("f", fastype_of f, Bound 0) $ f $ a;

fun function_values t =
  let
    val (head, arguments) = strip_comb t;
    fun is_value u = can domain_type (fastype_of u) andalso not (is_Var (head_of u));
  in if is_binder head then [] else filter is_value arguments @ maps function_values arguments end;

(*It tells a solver what becomes of a variable that stands for this function. Isabelle needs no telling.*)
fun beta_axiom f : axiom =
  let val a = Var (("argument", Term.maxidx_of_term f + 1), domain_type (fastype_of f))
  in {name = "", attributes = [], arguments = [], formula = HOLogic.mk_eq (application f a, normal (f $ a))} end;

val deepest_functions = 3;

(*With the axioms for their inner quantifiers and functions.*)
fun completed axioms =
  let
    val applies_variables = exists (exists_subterm (fn Var _ $ _ => true | _ => false) o #formula) axioms;
    fun with_inner some = some @ inner_axioms some;
    fun with_functions all =
      all @ with_inner (map beta_axiom (distinct (op aconv) (maps (function_values o #formula) all)))
      |> distinct (op aconv o apply2 #formula);
  in with_inner axioms |> applies_variables ? funpow deepest_functions with_functions end;


(* citing *)

(*With no more types than it needs.*)
fun citation state ctxt ({name, attributes, arguments, ...}: axiom) =
  let
    fun argument print t =
      let val text = print t in
        if Symbol_Pos.is_identifier text then Token.print_name (Thy_Header.get_keywords' ctxt) text
        else if String.isSubstring "\"" text then cartouche text else quote text
      end;
    fun cited attributes print =
      (case attributes @ (if null arguments then [] else [space_implode " " ("of" :: map (argument print) arguments)]) of
        [] => name
      | all => name ^ "[" ^ commas all ^ "]");
    (*An abbreviation is not always read as the term that it was printed for.*)
    val expanded = Config.put Proof_Context.show_abbrevs false ctxt;
    val plain = PSL_Steps.term_text ctxt;
    fun typed t =
      enclose "(" ")" (PSL_Steps.term_text (Config.put show_types true expanded) t) ^ " :: " ^ type_text ctxt (fastype_of t);
    fun is_ground text =
      (case PSL_Steps.theorems_of state text of [thm] => null (Term.add_tvars (Thm.prop_of thm) []) | _ => false);
    val forms =
     [cited (filter_out (String.isPrefix "where ?'") attributes) plain, cited attributes plain,
      cited attributes (PSL_Steps.term_text expanded)];
  in the_default (cited attributes typed) (find_first is_ground forms) end;

end;
