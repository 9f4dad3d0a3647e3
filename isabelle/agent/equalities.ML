(* The instances of subst, ssubst and refl with which ground axioms contradict each other by
   propositional logic alone. argo should not need them, but it raises an exception on many goals. *)

structure PSL_Equalities =
struct

open PSL_Axioms;

fun propositional t atoms =
  let fun both join a b = atoms |> propositional a ||>> propositional b |>> join in
    (case t of
      Const ("HOL.True", _) => (Prop_Logic.True, atoms)
    | Const ("HOL.False", _) => (Prop_Logic.False, atoms)
    | Const ("HOL.Not", _) $ a => propositional a atoms |>> Prop_Logic.SNot
    | Const ("HOL.conj", _) $ a $ b => both Prop_Logic.SAnd a b
    | Const ("HOL.disj", _) $ a $ b => both Prop_Logic.SOr a b
    | Const ("HOL.implies", _) $ a $ b => both (Prop_Logic.SOr o apfst Prop_Logic.SNot) a b
    | Const ("HOL.eq", Type (_, [Type ("HOL.bool", _), _])) $ a $ b =>
        propositional (HOLogic.mk_conj (HOLogic.mk_imp (a, b), HOLogic.mk_imp (b, a))) atoms
    | _ =>
        (case Termtab.lookup (#2 atoms) t of
          SOME n => (Prop_Logic.BoolVar n, atoms)
        | NONE => (Prop_Logic.BoolVar (#1 atoms), (#1 atoms + 1, Termtab.update (t, #1 atoms) (#2 atoms)))))
  end;

fun encoded (axioms: axiom list) = fold_map (propositional o #formula) axioms (1, Termtab.empty);

(*The literals of a model, for the atoms of the first list.*)
fun model axioms lemmas =
  (case SAT_Solver.invoke_solver "cdclite" (Prop_Logic.all (#1 (encoded (axioms @ lemmas)))) of
    SAT_Solver.SATISFIABLE value =>
      Termtab.dest (#2 (#2 (encoded axioms)))
      |> map_filter (fn (atom, n) => Option.map (fn truth => atom |> not truth ? HOLogic.mk_not) (value n))
      |> SOME
  | _ => NONE);

fun contradiction literals =
  let val known = Termtab.make_list literals in
    literals |> get_first (fn (Const ("HOL.Not", _) $ atom, lemmas) =>
        (case (try HOLogic.dest_eq atom, Termtab.lookup_list known atom) of
          (_, others :: _) => SOME (lemmas @ others)
        | (SOME (a, b), _) => if a aconv b then SOME (law "refl" [a] atom :: lemmas) else NONE
        | _ => NONE)
      | _ => NONE)
  end;

(*Each equation rewrites its greater side in all other literals. A literal has the lemmas that lead to it.*)
fun conflict literals =
  let
    fun rewriting (equation as Const ("HOL.eq", _) $ left $ right, reasons) =
          let
            val is_forward = Term_Ord.term_ord (left, right) = GREATER;
            val (old, new) = if is_forward then (left, right) else (right, left);
            fun applies (literal, _) = not (literal aconv equation) andalso Logic.occs (old, literal);
            fun rewrite (literal, lemmas) =
              let
                val context = Abs ("x", fastype_of old, abstract_over (old, literal));
                val step = HOLogic.mk_imp (equation, HOLogic.mk_imp (literal, context $ new));
                val lemma = law (if is_forward then "subst" else "ssubst") [left, right, context] step;
              in (normal (context $ new), lemma :: union (op aconv o apply2 #formula) reasons lemmas) end;
          in
            if old aconv new orelse not (exists applies literals) then NONE
            else SOME (map (fn literal => literal |> applies literal ? rewrite) literals)
          end
      | rewriting _ = NONE;
  in
    (case contradiction literals of
      NONE => Option.mapPartial conflict (get_first rewriting literals)
    | some => some)
  end;

fun needed axioms kept [] = kept
  | needed axioms kept (lemma :: rest) =
      needed axioms (kept |> is_some (model axioms (kept @ rest)) ? cons lemma) rest;

fun lemmas_for axioms =
  let
    fun extend lemmas =
      (case model axioms lemmas of
        NONE => SOME (needed axioms [] lemmas)
      | SOME literals =>
          conflict (map (rpair []) literals)
          |> Option.mapPartial (fn more => extend (union (op aconv o apply2 #formula) more lemmas)));
  in extend [] end;

end;
