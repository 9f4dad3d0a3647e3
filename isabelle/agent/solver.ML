(* The instances of axioms that cvc4 or cvc5 needs to refute them. Every constant is uninterpreted
   but those of logic, and of linear arithmetic on int and real, as in the smt method. *)

structure PSL_Solver =
struct

open PSL_Axioms PSL_Arithmetic;


(* problems *)

datatype expression = Word of string | Group of expression list;

fun read text =
  let
    fun items ("(" :: rest) = let val (inside, after) = items rest in items after |>> cons (Group inside) end
      | items (")" :: rest) = ([], rest)
      | items (word :: rest) = items rest |>> cons (Word word)
      | items [] = ([], []);
    val spaced = String.translate (fn #"(" => " ( " | #")" => " ) " | #"," => " " | c => String.str c);
  in #1 (items (String.tokens Char.isSpace (spaced text))) end;

val connectives =
 [(("HOL.True", 0), "true"), (("HOL.False", 0), "false"), (("HOL.Not", 1), "not"),
  (("HOL.conj", 2), "and"), (("HOL.disj", 2), "or"), (("HOL.implies", 2), "=>"), (("HOL.eq", 2), "="),
  (("HOL.If", 3), "ite")];

(*Two ways to write a quantifier or a function: each gives a symbol's term, and its arguments.*)
fun over_variables t =
  let val own = map Var (rev (Term.add_vars t [])) in (fold_rev Term.lambda own t, own) end;

fun over_closed_parts t =
  let
    fun inside (Abs (x, T, body)) = part body #>> (fn new => Abs (x, T, new))
      | inside (f $ a) = part f ##>> part a #>> op $
      | inside u = pair u
    and part u =
      if Term.is_open u orelse can domain_type (fastype_of u) then inside u
      else fn parts => (Term.dummy_pattern (fastype_of u), parts @ [u]);
    val (skeleton, parts) = inside t [];
  in (fold_rev (fn u => fn body => Abs ("x", fastype_of u, body)) parts skeleton, parts) end;

(*The text, and the term that each of its symbols stands for. Axiom i is a_i, with variables v_i_j.*)
fun problem_of lifted (axioms: axiom list) =
  let
    val (sorts, heads) = (Unsynchronized.ref Typtab.empty, Unsynchronized.ref Termtab.empty);
    val (declarations, meanings) = (Unsynchronized.ref [], Unsynchronized.ref Symtab.empty);
    fun declare kind signature_ =
      tap (fn name => Unsynchronized.change declarations (cons (group (kind :: name :: signature_))))
        ("s" ^ serial_string ());
    fun sort (Type ("HOL.bool", [])) = "Bool"
      | sort T =
          (case (number_sort T, Typtab.lookup (! sorts) T) of
            (SOME name, _) => name
          | (_, SOME name) => name
          | _ => tap (fn name => Unsynchronized.change sorts (Typtab.update (T, name))) (declare "declare-sort" ["0"]));
    fun symbol head arguments =
      let val key = list_comb (head, map (Term.dummy_pattern o fastype_of) arguments) in
        (case Termtab.lookup (! heads) key of
          SOME name => name
        | NONE =>
            declare "declare-fun" [group (map (sort o fastype_of) arguments), sort (fastype_of key)]
            |> tap (fn name =>
              (Unsynchronized.change heads (Termtab.update (key, name));
               Unsynchronized.change meanings (Symtab.update (name, head)))))
      end;
    fun assertion (i, axiom as {formula, ...}: axiom) =
      let
        val vars = variables axiom;
        fun variable v = "v_" ^ string_of_int i ^ "_" ^ string_of_int (find_index (equal v) vars);
        fun applied name [] = name
          | applied name arguments = group (name :: map term arguments)
        and opaque t = let val (head, own) = lifted t in applied (symbol head own) own end
        and term t = (case arithmetic term t of SOME text => text | NONE => plain t)
        and curried t = (case t of f $ a => plain (application f a) | _ => plain t)
        and plain t =
          (case strip_comb t of
            (Var v, []) => variable v
          | (Var _, _) => curried t
          | (head as Abs (_, _, Bound 0), arguments as [_, _]) => applied (symbol head arguments) arguments
          | (head as Const (name, _), arguments) =>
              (case AList.lookup (op =) connectives (name, length arguments) of
                SOME word => applied word arguments
              | NONE =>
                  if not (is_binder head) then applied (symbol head arguments) arguments
                  else if length arguments > 1 then curried t else opaque t)
          | (head as Free _, arguments) => applied (symbol head arguments) arguments
          | _ => opaque t);
        val bound = group (map (fn v => group [variable v, sort (#2 v)]) vars);
        (*No ground term has the symbol of an inner quantifier, until this axiom is instantiated.*)
        fun quantifiers (t as head $ _) =
              if is_binder head then [t] else maps quantifiers (#2 (strip_comb t))
          | quantifiers _ = [];
        val idle = if is_law axiom then [] else filter (exists_subterm is_Var) (quantifiers formula);
        val body = term formula |> not (null idle) ?
          (fn text => group ("!" :: text :: maps (fn t => [":no-pattern", term t]) idle));
        val closed = if null vars then body else group ["forall", bound, body];
      in group ["assert", group ["!", closed, ":named", "a_" ^ string_of_int i]] end;
    val assertions = map_index assertion axioms;
    val has_numbers = exists (exists_type (exists_subtype (is_some o number_sort)) o #formula) axioms;
    val logic = group ["set-logic", if has_numbers then "UFLIRA" else "UF"];
  in (cat_lines (logic :: rev (! declarations) @ assertions @ ["(check-sat)"]), ! meanings) end;


(* the solver *)

(*Each quantifier has to stay as it is, for its instances to be those of its axiom.*)
val solvers =
 [("CVC5_SOLVER", "--miniscope-quant=off --cond-var-split-quant=off"),
  ("CVC4_SOLVER", "--no-miniscope-quant --no-miniscope-quant-fv --no-cond-var-split-quant")];

(*What it prints after "unsat".*)
fun refutation seconds options text =
  (case find_first (fn (variable, _) => getenv variable <> "") solvers of
    NONE => error "Neither cvc5 nor cvc4 is installed"
  | SOME (variable, own) =>
      Isabelle_System.with_tmp_file "psl" "smt2" (fn file =>
        let
          val _ = File.write file text;
          (*At --tlimit, cvc5 aborts, which leaves a core file or a crash report.*)
          val limit = "--tlimit-per=" ^ string_of_int (Real.round (1000.0 * seconds));
          val words =
           ["\"$" ^ variable ^ "\"", "--lang=smt2 --dag-thresh=0 --no-var-elim-quant --prenex-quant=none", own, limit,
            options, File.bash_platform_path file, "2>/dev/null"];
        in
          (case read (#1 (Isabelle_System.bash_output (space_implode " " words))) of
            Word "unsat" :: rest => SOME rest
          | _ => NONE)
        end));

val strategies =
 ["--full-saturate-quant --inst-when=full-last-call --inst-no-entail --term-db-mode=relevant",
  "--full-saturate-quant --decision=internal --simplification=none"];

fun numbers_in name = map Value.parse_nat (tl (space_explode "_" name));

fun definition ({formula = Const ("HOL.eq", _) $ (name as Free _) $ (body as _ $ _), ...}: axiom) =
      if exists_subterm is_Var body then NONE else SOME (body, name)
  | definition _ = NONE;

(*The solver expands the variables that are defined, which makes long terms.*)
fun shortened definitions t =
  let val inner = (case t of f $ a => shortened definitions f $ shortened definitions a | _ => t)
  in the_default inner (AList.lookup (op aconv) definitions inner) end;

(*The ground axioms, and the instances that the solver has made of the others.*)
fun instances seconds axioms =
  let
    val (text, meanings) = problem_of over_variables axioms;
    val definitions = map_filter definition axioms;
    fun term _ (Word "true") = \<^term>\<open>True\<close>
      | term _ (Word "false") = \<^term>\<open>False\<close>
      | term T (Word name) =
          (case try Value.parse_nat (perhaps (try (unsuffix ".0")) name) of
            SOME n => HOLogic.mk_number T n
          | NONE => the_default (Const ("HOL.undefined", T)) (Symtab.lookup meanings name))
      | term T (Group (Word name :: arguments)) =
          (case Symtab.lookup meanings name of
            SOME head =>
              betapplys (head, map2 term (take (length arguments) (binder_types (fastype_of head))) arguments)
          | NONE => arithmetic_term name (map (term T) arguments))
      | term _ _ = error "Not a term";
    fun instance bound (Group terms) =
          let
            val places = map (fn Group (Word name :: _) => numbers_in name | _ => error "Not a variable") bound;
            val axiom = nth axioms (hd (hd places));
            val given = map (hd o tl) places ~~ terms;
            fun value (j, (v, T)) = (v, term T (the_default (Word "") (AList.lookup (op =) given j)));
            val values = map (apsnd (shortened definitions)) (map_index value (variables axiom));
          in changed (normal o Term.subst_Vars values) axiom end
      | instance _ _ = error "Not an instance";
    fun made (Group (_ :: Group (Word "forall" :: Group bound :: _) :: tuples)) = map_filter (try (instance bound)) tuples
      | made _ = [];
  in
    get_first (fn options => refutation seconds ("--dump-instantiations " ^ options) text) strategies
    |> Option.map (fn output => filter (null o variables) axioms @ maps made output)
  end;

(*NONE if these ground axioms are consistent.*)
fun core lifted seconds axioms =
  (case refutation seconds "--produce-unsat-cores" (#1 (problem_of lifted axioms) ^ "(get-unsat-core)") of
    SOME (Group names :: _) =>
      SOME (map_filter (fn Word name => SOME (nth axioms (hd (numbers_in name))) | _ => NONE) names)
  | _ => NONE);

(*Another order often gives a smaller core.*)
fun small_core lifted seconds axioms =
  core lifted seconds axioms |> Option.map (fn fewer =>
    if length fewer < length axioms then the_default fewer (small_core lifted seconds (rev fewer)) else fewer);

(*For the solver, an inner quantifier with equal arguments is equal. For argo it is another atom, so
  if that mattered, the solver is asked again with those atoms. Failing that, only satx will do.*)
fun proving_instances seconds axioms =
  instances seconds (completed axioms) |> Option.mapPartial (fn found =>
    let
      val is_plain = null o inner_axioms o single;
      val is_given = member (op =) (map #name axioms) o (#name: axiom -> string);
      fun again () =
        let val fixed = filter (fn axiom => is_given axiom andalso not (is_plain axiom)) found
        in instances seconds (completed (filter is_plain axioms @ fixed)) end;
      val strictly = small_core over_variables seconds;
    in
      get_first (fn attempt => attempt ())
       [fn () => strictly found, Option.mapPartial strictly o again,
        fn () => small_core over_closed_parts seconds found]
    end);

end;
