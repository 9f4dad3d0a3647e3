(* The facts whose names are most like that of one which is gone. *)

structure PSL_Names =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

fun triples name =
  let val padded = "_" ^ String.map (fn #"." => #"_" | c => Char.toLower c) name ^ "_"
  in List.tabulate (size name, fn i => String.substring (padded, i, 3)) end;

fun without_theory name = Long_Name.implode (drop 1 (Long_Name.explode name));

(*The arguments are the name, and how many are wanted.*)
val _ = PSL_Agent.operation "similar_facts" (fn {state, arguments, ...} =>
  let
    val ctxt = PSL_State.context_of state;
    val old = hd arguments;
    val wanted = Symtab.make_set (triples old);
    fun likeness ({name, origin, ...}: Index.entry) =
      let val own = triples (without_theory name) in
        Real.fromInt (length (filter (Symtab.defined wanted) own)) / Real.fromInt (length own + size old) *
          (if origin = Index.Main_Library then 1.0 else 1.3)
      end;
    fun row ({name, thm, origin, ...}: Index.entry) =
      Index.short_name ctxt (fn thms => not (null thms) andalso Thm.eq_thm_prop (hd thms, thm)) name
      |> Option.map (fn short => J.list I [J.string short, J.bool (origin = Index.Main_Library)]);
  in
    maps #facts (Index.layers ctxt)
    |> filter (fn {name, position, ...} => name <> "" andalso position <= 1)
    |> map (`likeness) |> filter (fn (score, _) => score > 0.1)
    |> sort (Real.compare o swap o apply2 #1) |> take (Value.parse_nat (nth arguments 1))
    |> map_filter (row o #2) |> J.list I
  end);

end;
