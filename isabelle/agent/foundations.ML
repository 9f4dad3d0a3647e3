(* What the named theorems of a theory rest on: oracles, and axioms that are no definitions. *)

structure PSL_Foundations =
struct

structure J = PSL_Json;

(*A source is an oracle with the theorem that calls it, or "" with an axiom.*)
val source_ord = prod_ord string_ord string_ord;
val union = Ord_List.union source_ord;

val of_type_definitions = ["Typedef.type_definition", "HOL.type_class"];

(*Its own, and those of its imports that are not in the session HOL.*)
fun added_axioms thy =
  let
    val definitions =
      Symtab.make_set (maps (map_filter #def o #2) (Defs.all_specifications_of (Theory.defs_of thy)));
    val trusted =
      Symtab.make_set (map psl_theory_name
        (filter (PSL_Assumed.is_trusted_theory o Context.theory_long_name) (Theory.nodes_of thy)));
    fun is_added (name, statement) =
      not (Symtab.defined definitions name orelse Symtab.defined trusted (hd (Long_Name.explode name))
        orelse exists_Const (member (op =) of_type_definitions o #1) statement);
  in filter is_added (Theory.all_axioms_of thy) end;

(*datatype states the equations of Quickcheck's generators without a proof.*)
fun is_for_testing (Type (name, _)) = name = "Code_Evaluation.term" orelse String.isPrefix "Quickcheck_" name
  | is_for_testing _ = false;

val is_of_generator = exists_type (exists_subtype is_for_testing) o Thm.prop_of;

fun sources_of axioms =
  let
    val known = Unsynchronized.ref (Inttab.empty: (string * string) list Inttab.table);
    fun named name = Ord_List.make source_ord o map (fn (oracle, "") => (oracle, name) | source => source);
    fun of_body body =
      fold (union o of_node) (PSL_Assumed.nodes_of body)
        (Ord_List.make source_ord (map (rpair "") (PSL_Assumed.oracles_of body)))
    and of_node (serial, node) =
      if PSL_Assumed.is_trusted node then []
      else
        (case Inttab.lookup (! known) serial of
          SOME sources => sources
        | NONE =>
            let
              val name = psl_theorem_name node;
              val below =
                (case try Future.join (Proofterm.thm_node_body node) of
                  SOME body => of_body body
                | NONE => [(PSL_Assumed.skip_proof, "")]);
              val sources = named name below |> member (op =) axioms name ? union [("", name)];
            in Unsynchronized.change known (Inttab.update (serial, sources)); sources end)
  in of_body o Thm.proof_body_of o Thm.solve_constraints end;

val _ = PSL_Agent.operation "foundations" (fn {state, ...} =>
  let
    val thy = PSL_State.theory_of state;
    val is_own = String.isPrefix (psl_theory_name thy ^ ".");
    val axioms = map #1 (added_axioms thy);
    val sources = sources_of axioms;
    fun add (name, thms) =
      is_own name ?
        fold (fn (oracle, theorem) => Symtab.insert_list (op =) (oracle ^ " " ^ theorem, name))
          (maps (sources o Thm.transfer thy) (filter_out is_of_generator thms));
    val uses = Facts.fold_static add (Global_Theory.facts_of thy) Symtab.empty;
    fun row (source, names) =
      J.list I (map J.string (op :: (the (first_field " " source) ||> single)) @ [J.list J.string (rev names)]);
  in
    J.object [("axioms", J.list J.string (filter is_own axioms)), ("uses", J.list row (Symtab.dest uses))]
  end);

end;
