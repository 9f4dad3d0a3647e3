(* The constants and type classes around a goal, for guessing what its author had in mind. *)

structure PSL_Constants =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

(*Abbreviations too, each with what it stands for.*)
fun visible ctxt =
  let
    val {const_space, constants, ...} = Consts.dest (Proof_Context.consts_of ctxt);
    fun is_internal name =
      Name_Space.is_concealed const_space name orelse
        exists (fn prefix => String.isPrefix prefix name) Index.internal_prefixes;
  in filter_out (is_internal o #1) constants end;

fun is_own ctxt name =
  not (exists (fn parent => Sign.declared_const parent name) (Theory.parents_of (Proof_Context.theory_of ctxt)));

(*The user's own come first.*)
val _ = PSL_Terms.operation "constant_names" (fn _ => fn ctxt => fn _ =>
  op @ (List.partition (is_own ctxt) (map #1 (visible ctxt)))
  |> J.list (J.string o Long_Name.base_name));

(*The functions of other theories that can have this type; those with most lemmas first.*)
val _ = PSL_Terms.operation "functions_of_type" (fn _ => fn ctxt => fn arguments =>
  let
    val thy = Proof_Context.theory_of ctxt;
    val T = PSL_Terms.import_type ctxt (the_single arguments);
    fun fits (name, (U, NONE)) =
          length (binder_types U) = length (binder_types T) andalso
          Sign.typ_instance thy (T, Sign.the_const_constraint thy name) andalso not (is_own ctxt name)
      | fits _ = false;
  in
    map #1 (filter fits (visible ctxt))
    |> sort (int_ord o swap o apply2 (Index.frequency o Index.number))
    |> J.list J.string
  end);

val _ = PSL_Terms.operation "type_classes" (fn _ => fn ctxt => fn arguments =>
  (case PSL_Terms.import_type ctxt (the_single arguments) of
    TFree (_, sort) => J.list (J.string o Long_Name.base_name) sort
  | _ => J.null));

end;
