(* Facts and constants as a person looks them up: by a query, by name, or from the goal. *)

structure PSL_Lookup =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

fun printed ctxt = J.list (J.string o PSL_Steps.term_text ctxt o Thm.prop_of);

(*The theories that the agent runs have no positions.*)
fun place space name =
  let val position = the_default Position.none (try (#pos o Name_Space.the_entry space) name) in
   [("long_name", J.string name),
    ("file", J.string (the_default "" (Position.file_of position))),
    ("line", J.int (the_default 0 (Position.line_of position)))]
  end;

fun global_facts ctxt = Global_Theory.facts_of (Proof_Context.theory_of ctxt);

fun place_of_fact ctxt cited =
  let
    val name = hd (String.fields (fn c => c = #"(" orelse c = #"[") cited);
  in place (Facts.space_of (global_facts ctxt)) (the_default name (Index.full_name ctxt name)) end;

fun fact_row ctxt (name, thms) =
  J.object (("name", J.string name) :: ("statements", printed ctxt thms) :: place_of_fact ctxt name);

(*What its author wrote, and not what a package has made of that.*)
fun definition ctxt constant =
  let
    val facts = global_facts ctxt;
    fun cited name =
      if Facts.defined facts name andalso not (Facts.is_concealed facts name)
      then Index.short_name ctxt (exists (exists_Const (equal constant o #1) o Thm.prop_of)) name
      else NONE;
  in
    get_first (cited o prefix constant) [".intros", ".simps", ".psimps", ".code", "_def"]
    |> Option.mapPartial (fn name => Option.map (pair name) (try (Proof_Context.get_thms ctxt) name))
  end;

fun constant_row ctxt t =
  let
    val consts = Proof_Context.consts_of ctxt;
    val (name, T) = dest_Const t;
    val meaning = try (#2 o Consts.the_abbreviation consts) name;
    fun defining (fact, thms) = [("definition", J.string fact), ("statements", printed ctxt thms)];
    val expansion = Config.put Proof_Context.show_abbrevs false ctxt;
  in
    J.object
      ([("name", J.string (Proof_Context.extern_const ctxt name)),
        ("type", J.string (J.plain (psl_one_line (Syntax.pretty_typ ctxt T))))] @
       (case (definition ctxt name, meaning) of
         (SOME found, _) => defining found
       | (NONE, SOME body) => [("statements", J.list (J.string o PSL_Steps.term_text expansion) [body])]
       | _ => []) @ place (Consts.space_of consts) name)
  end;

fun constant_named ctxt name =
  try (Proof_Context.read_const {proper = true, strict = false} ctxt) name
  |> Option.mapPartial (try (fn Const (c, _) =>
      Const (c, Logic.unvarifyT_global (Consts.the_constraint (Proof_Context.consts_of ctxt) c))));

(*For each name, a fact or a constant or both.*)
val _ = PSL_Agent.operation "named" (fn {state, arguments, ...} =>
  let
    val ctxt = PSL_State.context_of state;
    fun rows name =
      (case PSL_Steps.theorems_of state name of [] => [] | thms => [fact_row ctxt (name, thms)]) @
      the_list (Option.map (constant_row ctxt) (constant_named ctxt name));
  in J.list (J.list I o rows) arguments end);

(*Those outside Main first.*)
val _ = PSL_Agent.operation "definitions" (fn {state, ...} =>
  let
    val {ctxt, chained, premises, conclusion, ...} = Index.focus state;
    fun is_defined (name, _) =
      not (String.isPrefix "HOL." name orelse String.isPrefix "Pure." name) andalso
        is_some (definition ctxt name);
  in
    rev (fold Term.add_consts (conclusion :: premises @ chained) [])
    |> distinct (eq_fst (op =)) |> filter is_defined
    |> List.partition (not o Sign.declared_const Index.main_theory o #1) |> op @
    |> J.list (constant_row ctxt o Const)
  end);

(*The arguments are the query and a limit. Releases name a theorem differently, but print it alike.*)
val _ = PSL_Agent.operation "find_theorems" (fn {state, arguments, ...} =>
  let
    val ctxt = PSL_State.context_of state;
    val goal = try (#goal o Proof.simple_goal o PSL_State.proof_of) state;
    val (count, found) =
      Find_Theorems.read_query Position.none (hd arguments)
      |> Find_Theorems.find_theorems_cmd ctxt goal (SOME (Value.parse_nat (nth arguments 1))) true;
    fun row (item as (_, thm)) =
      let
        val long = hd (space_explode ":" (J.plain (psl_one_line (Find_Theorems.pretty_thm ctxt item))));
        val (name, selection) = chop_prefix (not_equal "(") (raw_explode long) |> apply2 implode;
        val short = Index.short_name ctxt (exists (curry Thm.eq_thm_prop thm)) name;
      in
        (*A position in a collection means another theorem after the next declaration.*)
        if Facts.is_dynamic (global_facts ctxt) name then NONE
        else SOME (fact_row ctxt (the_default name short ^ selection, [thm]))
      end;
    val rows = map_filter row found;
  in J.list I [J.int (the_default (length found) count - length found + length rows), J.list I rows] end);

end;
