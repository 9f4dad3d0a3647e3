(* What learning needs: the features by which goals are compared, and where earlier proofs stand. *)

structure PSL_Portraits =
struct

structure J = PSL_Json;
structure Index = PSL_Fact_Index;

(*A huge goal says no more than its beginning.*)
val most_features = 120;

(*Each is one word: c:constant, v:variable, t:type, outer>inner, and the heads of the claim and of
  the premises.*)
fun features ctxt premises conclusion =
  let
    fun plain name = Name.clean (Variable.revert_fixed ctxt name);
    fun head_name t =
      (case head_of (Index.bare t) of
        Const (name, _) => Long_Name.base_name name
      | Free (name, _) => plain name
      | Var ((name, _), _) => name
      | _ => "_");
    fun add word (found as (count, table)) =
      if count >= most_features orelse Symtab.defined table word then found
      else (count + 1, Symtab.update (word, ()) table);
    fun add_type (Type (name, arguments)) =
          not (Symtab.defined Index.logical name) ? add ("t:" ^ Long_Name.base_name name) #>
          fold add_type arguments
      | add_type _ = I;
    fun add_head (Const (name, _)) =
          not (String.isPrefix "Pure." name) ? add ("c:" ^ Long_Name.base_name name)
      | add_head (Bound _) = I
      | add_head (head as Abs _) = add_term head
      | add_head variable = add ("v:" ^ head_name variable) #> add_type (fastype_of variable)
    and add_term (Abs (_, _, body)) = add_term body
      | add_term t =
          let
            val (head, operands) = strip_comb (Index.bare t);
            fun add_pair operand =
              (is_Const (head_of operand) orelse can dest_comb operand) ?
                add (head_name head ^ ">" ^ head_name operand);
          in add_head head #> fold add_pair operands #> fold add_term operands end;
  in
    (0, Symtab.empty)
    |> add ("claim:" ^ head_name conclusion)
    |> fold (add o prefix "premise:" o head_name) premises
    |> fold add_term (conclusion :: premises)
    |> #2 |> Symtab.keys
  end;

(*Only to tell types apart. All type variables look alike.*)
fun type_word (Type (name, [])) = Long_Name.base_name name
  | type_word (Type (name, arguments)) =
      Long_Name.base_name name ^ enclose "(" ")" (space_implode "," (map type_word arguments))
  | type_word _ = "_";

fun portrait ctxt premises conclusion =
  let
    fun add (Free (name, T)) = insert (op =) (Variable.revert_fixed ctxt name, T)
      | add (Var ((name, _), T)) = insert (op =) (name, T)
      | add _ = I;
    val variables = rev (fold (fold_aterms add) (premises @ [conclusion]) []);
  in
    J.list (J.string o space_implode " ")
     [features ctxt premises conclusion, map (fn (name, T) => name ^ ":" ^ type_word T) variables]
  end;

(*A chained lemma is a means of the proof, and no part of its goal.*)
fun of_state state =
  let val {ctxt, chained, premises, conclusion, ...} = Index.focus state
  in portrait ctxt (filter_out (exists_subterm is_Var) chained @ premises) conclusion end;

val _ = PSL_Agent.operation "portraits" (fn {arguments, connection, ...} =>
  J.list (J.option I o try of_state o PSL_Agent.kept connection) arguments);

(*The arguments are a theory, and base names of its theorems.*)
val _ = PSL_Agent.operation "theorem_portraits" (fn {state, arguments, ...} =>
  let
    val ctxt = PSL_State.context_of state;
    val named = Index.qualified_by (hd arguments) (Global_Theory.facts_of (Proof_Context.theory_of ctxt));
    fun add (name, thm :: _) = Symtab.default (Long_Name.base_name name, thm)
      | add _ = I;
    (*An interpretation repeats a base name under a longer qualifier.*)
    val theorems = fold add (sort (int_ord o apply2 (size o #1)) named) Symtab.empty;
    fun of_theorem thm = uncurry (portrait ctxt) (Logic.strip_horn (Thm.prop_of thm));
  in J.list (J.option of_theorem o Symtab.lookup theorems) (tl arguments) end);

(*This theory and those that it rests on, nearest first, each with its file. Not the session HOL.*)
val _ = PSL_Agent.operation "sources" (fn {state, ...} =>
  let
    fun is_basic thy =
      let val name = Context.theory_long_name thy in
        member (op =) ["Pure", "ML_Bootstrap", "Main", "Complex_Main", "PSL"] (psl_theory_name thy) orelse
        member (op =) ["HOL", "Tools"] (Long_Name.qualifier name) orelse
        String.isPrefix "PSL_" (psl_theory_name thy)
      end;
    fun source thy =
      [psl_theory_name thy,
       File.platform_path (Resources.master_directory thy + Path.basic (psl_theory_name thy ^ ".thy"))];
  in
    filter_out is_basic (Theory.nodes_of (PSL_State.theory_of state))
    |> map_filter (try source) |> J.list (J.list J.string)
  end);

val _ = PSL_Agent.operation "defined" (fn {state, arguments, ...} =>
  J.list J.string (filter (is_some o Index.full_name (PSL_State.context_of state)) arguments));

end;
