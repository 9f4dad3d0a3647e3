(* Goals, equations and datatypes as terms, for inventing lemmas; and such terms as text.

A type is the words "name arity argument ...". A term goes out as [kind, name, type, argument, ...]
and comes in as the strings kind, name, type, number of arguments, and then those of each argument. *)

structure PSL_Terms =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;


(* export *)

fun type_words (Type (name, Ts)) = name :: string_of_int (length Ts) :: maps type_words Ts
  | type_words (TFree (name, _)) = [name, "0"]
  | type_words (TVar ((name, _), _)) = [name, "0"];

(*The engine reads terms by recursion.*)
val deepest = 120;

fun depth (Abs (_, _, body)) = 1 + depth body
  | depth t = 1 + fold (Integer.max o depth) (#2 (strip_comb t)) 0;

fun export ctxt =
  let
    fun node kind name T arguments =
      J.list I (map J.string [kind, name, space_implode " " (type_words T)] @ arguments);
    fun term Ts t =
      (case (try HOLogic.dest_number t, strip_comb t, t) of
        (SOME (T, n), _, _) => node "number" (signed_string_of_int n) T []
      | (_, (Const (name, T), operands), _) => node "constant" name T (map (term Ts) operands)
      | (_, _, f $ x) => node "apply" "" (fastype_of1 (Ts, t)) [term Ts f, term Ts x]
      | (_, _, Abs (_, T, body)) => node "lambda" "" (fastype_of1 (Ts, t)) [term (T :: Ts) body]
      | (_, _, Bound i) => node "bound" (string_of_int i) (nth Ts i) []
      | (_, _, Free (x, T)) => node "variable" (Variable.revert_fixed ctxt x) T []
      | (_, _, Var (x, T)) => node "variable" (Term.string_of_vname x) T []
      | _ => raise TERM ("export", [t]));
    fun checked t = if depth t > deepest then error "The term is too deep" else t;
  in term [] o checked o Envir.beta_norm end;


(* import *)

fun counted item (count :: words) = fold_map (K item) (1 upto Value.parse_nat count) words
  | counted _ [] = error "Malformed term";

fun import_type ctxt text =
  let
    fun free name = TFree (name, the_default \<^sort>\<open>type\<close> (Variable.def_sort ctxt (name, ~1)));
    fun typ words =
      counted typ (tl words)
      |>> (fn Ts => if String.isPrefix "'" (hd words) then free (hd words) else Type (hd words, Ts));
  in #1 (typ (space_explode " " text)) end;

fun import ctxt (kind :: name :: typ :: words) =
      let val T = import_type ctxt typ in
        counted (import ctxt) words |>> (fn operands =>
          (case (kind, operands) of
            ("constant", _) => list_comb (Const (name, T), operands)
          | ("number", _) => HOLogic.mk_number T (Value.parse_int name)
          | ("apply", [f, x]) => f $ x
          | ("lambda", [body]) => Abs ("x", domain_type T, body)
          | ("bound", _) => Bound (Value.parse_nat name)
          | _ => Free (name, T)))
      end
  | import _ _ = error "Malformed term";

fun import_all _ [] = []
  | import_all ctxt words = let val (t, rest) = import ctxt words in t :: import_all ctxt rest end;


(* the equations of a constant *)

fun sides prop =
  (case try Logic.dest_equals prop of
    SOME pair => pair
  | NONE =>
      let val t = HOLogic.dest_Trueprop prop in
        (case (try HOLogic.dest_eq t, try HOLogic.dest_not t) of
          (SOME pair, _) => pair
        | (_, SOME u) => (u, \<^term>\<open>False\<close>)
        | _ => (t, \<^term>\<open>True\<close>))
      end);

fun equations ctxt (name, T) =
  let
    fun is_subject t = (case head_of t of Const (c, _) => c = name | _ => false);
    fun instance thm =
      let
        val (left, right) = sides (Thm.prop_of thm);
        val types =
          Sign.typ_match (Proof_Context.theory_of ctxt) (fastype_of (head_of left), T) Vartab.empty;
      in if is_subject left then SOME (apply2 (Envir.subst_term_types types) (left, right)) else NONE end;
    val named = maps (these o try (Proof_Context.get_thms ctxt));
    val specified =
      Spec_Rules.get ctxt
      |> filter (fn {rough_classification, terms, ...} =>
        Spec_Rules.is_equational rough_classification andalso exists is_subject terms)
      |> map #rules;
    val base = Long_Name.base_name name;
    val sources =
      named [base ^ ".Nil", base ^ ".Cons"] :: specified @ [named [name ^ ".simps"], named [name ^ "_def"]];
  in
    if null (named [name ^ ".intros"])
    then these (find_first (not o null) (map (map_filter (Option.join o try instance)) sources))
    else []
  end;

(*The name under which the user has defined an overloaded constant at this type: plus_tree.*)
fun own_instance ctxt (name, T) =
  (case Sign.const_typargs (Proof_Context.theory_of ctxt) (name, T) of
    [Type (tyco, _)] =>
      let
        val base = Long_Name.base_name name ^ "_" ^ Long_Name.base_name tyco;
        fun is_own full = not (Facts.defined Index.main_facts full);
      in
        if is_some (Axclass.class_of_param (Proof_Context.theory_of ctxt) name) andalso
          exists is_own (map_filter (Index.full_name ctxt o prefix base) ["_def", ".simps"])
        then SOME base else NONE
      end
  | _ => NONE);


(* operations *)

fun is_constant ctxt = can (Proof_Context.read_const {proper = true, strict = false} ctxt);

(*A user's own "rev" is written so, if that name means it.*)
val briefly = Config.put Name_Space.names_unique false;

fun operation name run =
  PSL_Agent.operation name (fn {state, arguments, ...} =>
    run (PSL_State.split_proof_of state) (briefly (PSL_State.context_of state)) arguments);

(*A subgoal with free variables for its parameters.*)
fun opened ctxt subgoal =
  let
    val (names, types) = split_list (Logic.strip_params subgoal);
    val taken = map (Variable.revert_fixed ctxt) (Term.add_free_names subgoal []);
    val unused = Name.variant_list (taken @ filter (is_constant ctxt) names);
    val parameters = map Free (unused (map Name.clean names) ~~ types);
    fun fixed t = Term.subst_bounds (rev parameters, t);
  in
    (parameters, map fixed (Logic.strip_assums_hyp subgoal), fixed (Logic.strip_assums_concl subgoal))
  end;

val _ = operation "goal_terms" (fn proof => fn ctxt => fn arguments =>
  Thm.prems_of (#goal (Proof.raw_goal proof)) |> J.list (fn subgoal =>
    let
      val (parameters, premises, conclusion) = opened ctxt subgoal;
      val formula = export ctxt o Object_Logic.atomize_term ctxt;
      fun text () = PSL_Steps.term_text ctxt (Logic.list_implies (premises, conclusion));
    in
      J.object
       [("parameters", J.list (export ctxt) parameters), ("premises", J.list formula premises),
        ("conclusion", formula conclusion), ("huge", J.bool (psl_has_huge_nat subgoal)),
        ("text", J.string (if null arguments then "" else text ())),
        ("parts", J.list (J.string o PSL_Steps.term_text ctxt) (if null arguments then [] else premises @ [conclusion]))]
    end));

(*For each premise of the first subgoal, a fact that states it: its name, place and size.*)
val _ = PSL_Agent.operation "citations" (fn {state, ...} =>
  let
    val {ctxt, premises, ...} = Index.focus state;
    fun row (entry: Index.entry) reference =
      if #position entry = 0 then [J.string reference, J.int 1, J.int 1]
      else
        let val list = hd (space_explode "(" reference)
        in [J.string list, J.int (#position entry), J.int (length (PSL_Steps.theorems_of state list))] end;
    fun citation premise =
      let
        val symbols = Index.symbols_of [premise];
        (*The general variables of a fact are bound in a premise.*)
        val body = Term.subst_bounds (map_index (fn (i, (_, T)) => Free (":" ^ string_of_int i, T)) (rev (Term.strip_all_vars premise)), Term.strip_all_body premise);
        fun states ({thm, symbols = own, ...}: Index.entry) =
          eq_set (op =) (own, symbols) andalso Pattern.matches (Proof_Context.theory_of ctxt) (Thm.prop_of thm, body);
        val named_first = op @ o List.partition (fn entry: Index.entry => #name entry <> "");
        fun cited entry = Option.map (row entry) (Index.reference ctxt entry);
      in get_first (get_first cited o named_first o filter states o #facts) (Index.layers ctxt) end;
  in J.list (J.option (J.list I) o citation) premises end);

val _ = operation "definition" (fn _ => fn ctxt => fn arguments =>
  let
    val (name, T) = dest_Const (#1 (import ctxt arguments));
    val instance = own_instance ctxt (name, T);
    fun fact suffix =
      (case instance of
        SOME base => Option.map (K (base ^ suffix)) (Index.full_name ctxt (base ^ suffix))
      | NONE => Index.fact_named ctxt (name ^ suffix));
    val is_case = is_some (Ctr_Sugar.ctr_sugar_of_case ctxt name);
  in
    J.object
     [("equations",
        J.list (fn (l, r) => J.list (export ctxt) [l, r]) (if is_case then [] else equations ctxt (name, T))),
      ("is_case", J.bool is_case),
      ("library", J.bool (is_none instance andalso Sign.declared_const Index.main_theory name)),
      ("induction", J.option J.string (if is_some (fact ".elims") then fact ".induct" else NONE)),
      ("unfolding", J.option J.string (if is_some (fact ".simps") then NONE else fact "_def"))]
  end);

val _ = operation "datatype" (fn _ => fn ctxt => fn arguments =>
  (case import_type ctxt (the_single arguments) of
    Type (name, Ts) =>
      Ctr_Sugar.ctr_sugar_of ctxt name |> J.option (fn {ctrs, ...} =>
        J.object
         [("constructors", J.list (export ctxt o Ctr_Sugar.mk_ctr Ts) ctrs),
          ("splits", J.option J.string (Index.fact_named ctxt (name ^ ".splits")))])
  | _ => J.null));

(*The last term, under the others as premises; and the type of each free variable.*)
val _ = operation "term_text" (fn _ => fn ctxt => fn arguments =>
  let
    val t =
      (case import_all ctxt arguments of
        [single] => single
      | terms => Logic.list_implies (split_last (map HOLogic.mk_Trueprop terms)));
    fun type_text T = J.text (psl_one_line (Syntax.pretty_typ ctxt T));
  in
    J.object
     [("text", J.string (PSL_Steps.term_text ctxt t)),
      ("types", J.object (map (apsnd type_text) (Term.add_frees t [])))]
  end);

val _ = operation "taken_names" (fn _ => fn ctxt =>
  J.list J.string o filter (fn name =>
    is_constant ctxt name orelse can (Proof_Context.get_thms ctxt) name));

end;
