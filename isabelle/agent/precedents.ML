(* What the library's theorems rest on: for a goal, the facts in the derivations of the most similar. *)

structure PSL_Precedents =
struct

structure Index = PSL_Fact_Index;

(*A theorem is known by the serial number of its derivation.*)
type precedent = {serial: int, uses: int list, features: int};
type course = {precedents: precedent vector, holders: int list Symtab.table, facts: Index.entry Inttab.table};

val neighbours = 48;
(*A feature of more theorems than this costs time, and tells them apart too little.*)
val most_holders = 3000;

fun features ctxt = uncurry (PSL_Portraits.features ctxt) o Logic.strip_horn;

(*The named theorems next below a node.*)
fun uses_of node =
  let
    fun visit (serial, below) (seen, named) =
      if Inttab.defined seen serial then (seen, named)
      else if psl_theorem_name below <> "" then (Inttab.update (serial, ()) seen, serial :: named)
      else fold visit (Proofterm.thm_node_thms below) (Inttab.update (serial, ()) seen, named);
  in #2 (fold visit (Proofterm.thm_node_thms node) (Inttab.empty, [])) end;

(*What the class and locale packages prove, which nearly every derivation has.*)
fun is_machinery thy ({name, thm, origin, ...}: Index.entry) =
  member (op =) ["super", "axioms", "intro", "intro_of_class"] (Long_Name.base_name name) orelse
    Thm.prop_of thm |> exists_Const (fn (constant, _) =>
      String.isSuffix "_class" constant orelse String.isSubstring ".class." constant orelse
        constant = "HOL.simp_implies" orelse origin = Index.Main_Library andalso Locale.defined thy constant);

fun course_of thy (entries: Index.entry list) : course =
  let
    val ctxt = Proof_Context.init_global thy;
    fun add (entry: Index.entry) (facts, found) =
      (case try (PSL_Assumed.nodes_of o Thm.proof_body_of o Thm.transfer thy) (#thm entry) of
        SOME [(serial, node)] =>
          if Inttab.defined facts serial then (facts, found)
          else
            (Inttab.update (serial, entry) facts,
              (serial, uses_of node, features ctxt (Thm.prop_of (#thm entry))) :: found)
      | _ => (facts, found));
    val (listed, alone) =
      filter_out (null o #symbols orf PSL_Relevance.is_technical orf is_machinery thy) entries
      |> List.partition (fn entry => #position entry > 0);
    val (facts, found) = fold add (alone @ listed) (Inttab.empty, []);
  in
   {precedents = Vector.fromList (found |> map (fn (serial, uses, own) =>
      {serial = serial, uses = uses, features = length own})),
    holders = fold_index (fn (i, (_, _, own)) => fold (Symtab.cons_list o rpair i) own) found Symtab.empty,
    facts = facts}
  end;

(*Like its index, this is in the agent's heap.*)
val main = course_of Index.main_theory (#facts Index.main);

val of_theory = Index.cached 2000 Context.eq_thy (fn thy =>
  let val facts = Global_Theory.facts_of thy
  in course_of thy (Index.entries Index.Imported facts (Index.qualified_by (psl_theory_name thy) facts)) end);

(*Only theories of the heap: the derivations of others may still be under way.*)
val courses = Index.cached 4 (eq_list Context.eq_thy) (fn parents =>
  distinct Context.eq_thy (maps Theory.nodes_of parents)
  |> filter (fn thy =>
    not (Context.subthy (thy, Index.main_theory)) andalso is_some (psl_heap_theory (Context.theory_long_name thy)))
  |> map of_theory |> cons main) o Theory.parents_of;

fun highest count = take count o sort (Real.compare o swap o apply2 #2);

(*Each with its likeness. A rare feature counts for more.*)
fun similar (all: course list) goal =
  let
    val total = Real.fromInt (Integer.sum (map (Vector.length o #precedents) all));
    val weights = goal |> map_filter (fn feature =>
      let val count = Integer.sum (map (fn {holders, ...} => length (Symtab.lookup_list holders feature)) all) in
        if count = 0 orelse count > most_holders then NONE
        else SOME (feature, Math.pow (Math.ln (total / Real.fromInt count), 2.0))
      end);
    fun in_course ({precedents, holders, ...}: course) =
      let
        val shared = Array.array (Vector.length precedents, 0.0);
        fun add (feature, weight) =
          Symtab.lookup_list holders feature |> List.app (fn i => Array.update (shared, i, Array.sub (shared, i) + weight));
        fun scored (i, weight, found) =
          if weight <= 0.0 then found
          else
            let val precedent = Vector.sub (precedents, i)
            in (precedent, weight / Math.sqrt (Real.fromInt (#features precedent + length goal))) :: found end;
      in List.app add weights; Array.foldli scored [] shared end;
    val scored = maps in_course all;
    val least = 0.3 * fold (curry Real.max o #2) scored 0.0;
  in highest neighbours (filter (fn (_, likeness) => likeness >= least) scored) end;

(*The argument is how many are wanted.*)
val _ = PSL_Agent.operation "precedents" (fn {state, arguments, ...} =>
  let
    val {ctxt, chained, premises, conclusion, ...} = Index.focus state;
    val all = courses (Proof_Context.theory_of ctxt);
    fun vote weight serial = Inttab.map_default (serial, 0.0) (curry Real.+ weight);
    fun entry serial = get_first (fn {facts, ...}: course => Inttab.lookup facts serial) all;
    fun votes ({serial, uses, ...}: precedent, likeness) =
      let val known = filter (is_some o entry) uses in
        vote (likeness * likeness) serial #>
        fold (vote (1.5 * likeness * likeness / Math.sqrt (Real.fromInt (length known + 4)))) known
      end;
  in
    fold votes (similar all (PSL_Portraits.features ctxt (chained @ premises) conclusion)) Inttab.empty
    |> Inttab.dest |> map_filter (fn (serial, weight) => Option.map (rpair weight) (entry serial))
    |> highest (Value.parse_nat (the_single arguments))
    |> map_filter (Index.reference ctxt o #1) |> PSL_Json.list PSL_Json.string
  end);

end;
