(* Every fact visible at a goal, with the symbols it mentions and its shortest name. *)

structure PSL_Fact_Index =
struct

datatype origin = Proof_Context | This_Theory | Imported | Main_Library;

type entry =
 {name: string,  (*empty for a fact that can only be quoted*)
  position: int,  (*in a list of theorems; 0 if alone*)
  origin: origin, thm: thm, symbols: int list,
  age: int};  (*how many facts of its proof or theory came after it; ~1 if that says nothing*)


(* symbols: constants, fixed variables and type constructors, numbered for a fast scan *)

val numbers = Synchronized.var "PSL_Fact_Index.numbers" (0, Symtab.empty: int Symtab.table);

fun number name =
  (case Symtab.lookup (#2 (Synchronized.value numbers)) name of
    SOME n => n
  | NONE =>
      Synchronized.change_result numbers (fn (next, table) =>
        (case Symtab.lookup table name of
          SOME n => (n, (next, table))
        | NONE => (next, (next + 1, Symtab.update (name, next) table)))));

fun symbol_count () = #1 (Synchronized.value numbers);

val logical =
  Symtab.make_set
   ["Pure.imp", "Pure.all", "Pure.eq", "HOL.Trueprop", "HOL.eq", "HOL.Not", "HOL.conj", "HOL.disj",
    "HOL.implies", "HOL.All", "HOL.Ex", "HOL.True", "HOL.False", "HOL.If", "HOL.Let",
    "fun", "prop", "HOL.bool"];

fun symbols_of terms =
  let
    fun add name = not (Symtab.defined logical name) ? insert (op =) name;
    fun add_type (Type (name, arguments)) = add name #> fold add_type arguments
      | add_type _ = I;
    fun add_atom (Const (name, _)) = add name
      | add_atom (Free (name, T)) = add name #> add_type T
      | add_atom (Var (_, T)) = add_type T
      | add_atom _ = I;
  in map number (fold (fold_aterms add_atom) terms []) end;


(* entries *)

val internal_prefixes = ["Pure.", "Quickcheck", "Nitpick.", "Nunchaku.", "SMT.", "ATP.", "Meson.",
  "Metis.", "Code_", "BNF_", "Basic_BNF", "Predicate_Compile.", "Random", "Limited_Sequence.",
  "Lazy_Sequence.", "Typerep.", "Record.", "Extraction.", "Ctr_Sugar.", "Argo."];

fun with_ages Main_Library _ named = map (pair ~1) named
  | with_ages _ facts named =
      map (`(fn (name, _) => the_default 0 (try (psl_serial (Facts.space_of facts)) name))) named
      |> sort (int_ord o swap o apply2 #1) |> map #2 |> map_index I;

fun entries origin facts named =
  with_ages origin facts named |> maps (fn (age, (name, thms)) =>
    if name <> "" andalso Facts.is_concealed facts name orelse Long_Name.base_name name = "this"
      orelse exists (fn prefix => String.isPrefix prefix name) internal_prefixes
    then []
    else
      let val alone = length thms = 1 in
        thms |> map_index (fn (i, thm) =>
         {name = name, position = if alone then 0 else i + 1, origin = origin,
          thm = Thm.trim_context thm, symbols = symbols_of [Thm.prop_of thm], age = age} : entry)
      end);

fun cached capacity same compute =
  let val cache = Synchronized.var "PSL_Fact_Index.cache" [] in
    fn key =>
      (case AList.lookup same (Synchronized.value cache) key of
        SOME value => value
      | NONE =>
          tap (fn value => Synchronized.change cache (take capacity o cons (key, value)))
            (compute key))
  end;

fun all_static facts = Facts.fold_static cons facts [];

fun new_static known facts =
  filter_out (fn (name, _) => exists (fn old => Facts.defined old name) known) (all_static facts);

val main_theory = the (find_first (fn thy => psl_theory_name thy = "Main")
  (Theory.ancestors_of \<^theory>));
val main_facts = Global_Theory.facts_of main_theory;

fun is_rule_name name = exists (fn word => String.isSubstring word (Long_Name.base_name name))
  ["induct", "cases", "exhaust"];

(*A locale's own axiom of induction may have any name.*)
fun is_induction ({origin, thm, ...}: entry) =
  origin <> Main_Library andalso
    (case Logic.strip_horn (Thm.prop_of thm) of
      (conditions, _ $ ((P as Var _) $ Var _)) =>
        exists (exists (exists_subterm (curry op aconv P)) o Logic.strip_assums_hyp) conditions
    | _ => false);

fun with_rules facts = {facts = facts, rules = filter (is_rule_name o #name orf is_induction) facts};

(*Main is indexed once, as the agent is loaded.*)
val main = with_rules (entries Main_Library main_facts (all_static main_facts));

val frequency =
  let
    val counts = Array.array (symbol_count (), 0);
    fun count n = Array.update (counts, n, Array.sub (counts, n) + 1);
    val _ = List.app (List.app count o #symbols) (#facts main);
  in fn n => if n < Array.length counts then Array.sub (counts, n) else 0 end;

val imported = cached 4 (eq_list Context.eq_thy) (fn parents =>
  let
    fun add parent (known, found) =
      let val facts = Global_Theory.facts_of parent
      in (facts :: known, entries Imported facts (new_static known facts) @ found) end;
  in with_rules (#2 (fold add parents ([main_facts], []))) end);

fun qualified_by qualifier facts =
  let val prefix = qualifier ^ "."
  in Facts.fold_static (fn fact => String.isPrefix prefix (#1 fact) ? cons fact) facts [] end;

val of_theory = cached 4 Context.eq_thy (fn thy =>
  let val facts = Global_Theory.facts_of thy in
    with_rules (entries This_Theory facts (qualified_by (psl_theory_name thy) facts))
  end);

val of_context = cached 4 pointer_eq (fn facts =>
  let
    val named = qualified_by Long_Name.localN facts;
    val quoted =
      map #1 (Facts.props facts)
      |> filter_out (fn thm => exists (fn (name, thms) =>
        Long_Name.base_name name <> "this" andalso member Thm.eq_thm_prop thms thm) named)
      |> map (fn thm => ("", [thm]));
    (*What a locale inherits is no nearer than any other lemma.*)
    val in_proof = Termtab.make_set (map (Thm.prop_of o #1) (Facts.props facts));
    fun place (entry as {name, position, thm, symbols, age, ...}: entry) =
      if Termtab.defined in_proof (Thm.prop_of thm) then entry
      else {name = name, position = position, origin = This_Theory, thm = thm, symbols = symbols, age = age};
  in with_rules (map place (entries Proof_Context facts (named @ quoted))) end);

(*Nearest first.*)
fun layers ctxt =
  let val thy = Proof_Context.theory_of ctxt
  in [of_context (Proof_Context.facts_of ctxt), of_theory thy, imported (Theory.parents_of thy), main] end;


(* names *)

(*Unlike a failing lookup, this costs no search for completions.*)
fun full_name ctxt name =
  [Proof_Context.facts_of ctxt, Global_Theory.facts_of (Proof_Context.theory_of ctxt)]
  |> get_first (fn facts =>
    let val full = Facts.intern facts name in if Facts.defined facts full then SOME full else NONE end);

(*The shortest suffix of the name that means these theorems here.*)
fun short_name ctxt accept name =
  let
    val parts = Long_Name.explode name;
    val keywords = Thy_Header.get_keywords' ctxt;
    fun resolve n =
      let val candidate = Long_Name.implode (drop (length parts - n) parts) in
        (case Option.mapPartial (fn _ => try (Proof_Context.get_thms ctxt) candidate) (full_name ctxt candidate) of
          SOME thms => if accept thms then SOME (Token.print_name keywords candidate) else NONE
        | NONE => NONE)
      end;
  in get_first resolve (1 upto length parts) end;

fun reference ctxt ({name = "", thm, ...}: entry) =
      if PSL_Steps.is_schematic (Thm.prop_of thm) then NONE
      else SOME (cartouche (PSL_Steps.term_text ctxt (Thm.prop_of thm)))
  | reference ctxt {name, position = 0, thm, ...} =
      short_name ctxt (fn thms => eq_list Thm.eq_thm_prop (thms, [thm])) name
  | reference ctxt {name, position, thm, ...} =
      short_name ctxt (fn thms =>
        length thms >= position andalso Thm.eq_thm_prop (nth thms (position - 1), thm)) name
      |> Option.map (suffix ("(" ^ string_of_int position ^ ")"));

(*A whole fact, such as f.simps, by its full name. Inside a locale, its local form is meant.*)
fun fact_named ctxt name =
  let
    val thy = Proof_Context.theory_of ctxt;
    val global =
      if Facts.defined (Global_Theory.facts_of thy) name then try (Global_Theory.get_thms thy) name else NONE;
    fun is_local_form thms =
      Locale.defined thy (Long_Name.implode (take 2 (Long_Name.explode name))) andalso
      exists (fn thm => not (null (fold Term.add_frees (Thm.prop_of thm :: Thm.hyps_of thm) []))) thms;
  in
    global |> Option.mapPartial (fn thms =>
      short_name ctxt (fn found => eq_list Thm.eq_thm_prop (found, thms) orelse is_local_form found)
        name)
  end;


(* definitions *)

fun constructors_of ctxt (Type (name, _)) = Ctr_Sugar.ctr_sugar_of ctxt name
  | constructors_of _ _ = NONE;

(*What a package derives a function from is of no use in a proof.*)
fun is_machinery (constant, _) =
  exists (fn prefix => String.isPrefix prefix (Long_Name.base_name constant))
    ["rec_", "corec_", "ctor_", "dtor_", "Abs_", "Rep_", "map_fun", "THE_default"];

fun is_selector ctxt name =
  (case binder_types (Sign.the_const_constraint (Proof_Context.theory_of ctxt) name) of
    T :: _ =>
      (case constructors_of ctxt T of
        SOME {discs, selss, ...} => exists (exists_Const (equal name o #1)) (discs @ flat selss)
      | NONE => false)
  | [] => false);

fun has_plain_definition ctxt name =
  let
    val thy = Proof_Context.theory_of ctxt;
    val facts = Global_Theory.facts_of thy;
  in
    Facts.defined facts (name ^ "_def") andalso not (Facts.is_concealed facts (name ^ "_def")) andalso
    not (Facts.defined facts (name ^ ".simps")) andalso
    not (String.isSuffix "_class" name orelse is_selector ctxt name) andalso
    (name = "HOL.Let" orelse not (String.isPrefix "HOL." name orelse String.isPrefix "Pure." name)) andalso
    not (exists (exists_Const is_machinery o Thm.prop_of) (Global_Theory.get_thms thy (name ^ "_def")))
  end;


(* the first subgoal, with its parameters as free variables *)

fun focus state =
  let
    val {context = ctxt, facts, goal} = Proof.raw_goal (PSL_State.split_proof_of state);
    val whole = Logic.get_goal (Thm.prop_of goal) 1;
    val (raw_names, types) = split_list (Logic.strip_params whole);
    val taken = map (Variable.revert_fixed ctxt) (Term.add_free_names whole []);
    val names = rev (Name.variant_list taken (rev (map Name.clean raw_names)));
    val parameters = map Free (names ~~ types);
    fun fixed t = Term.subst_bounds (rev parameters, t);
  in
   {ctxt = ctxt, parameters = parameters, chained = map Thm.prop_of facts,
    premises = map fixed (Logic.strip_assums_hyp whole),
    conclusion = fixed (Logic.strip_assums_concl whole)}
  end;

fun bare t = perhaps (try HOLogic.dest_Trueprop) t;

(*Whole applications, outermost first. Some may have loose bound variables.*)
fun subterms t =
  let
    fun add (Abs (_, _, body)) = add body
      | add u = cons u #> fold add (#2 (strip_comb u)) #>
          (case head_of u of head as Abs _ => add head | _ => I);
  in rev (add t []) end;

end;
