(* What the proof by a script depends on: oracles, statements left with sorry, and given facts. *)

psl_first_that_compiles
 [\<open>val psl_theorem_name : Proofterm.thm_node -> string = #1 o Proofterm.thm_node_name\<close>,
  \<open>val psl_theorem_name : Proofterm.thm_node -> string = Proofterm.thm_node_name\<close>];

structure PSL_Assumed =
struct

structure J = PSL_Json;

fun nodes_of (PBody {thms, ...}) = thms;
fun oracles_of (PBody {oracles, ...}) = map (#1 o #1) oracles;
val skip_proof = "Pure.skip_proof";

(*The session HOL is what everything here rests on, and its derivations are huge.*)
fun is_trusted_theory name =
  member (op =) ["Pure", "Main", "Complex_Main"] name orelse
    member (op =) ["HOL", "Tools"] (Long_Name.qualifier name);

val is_trusted = is_trusted_theory o Proofterm.thm_node_theory_name;

(*Named theorems known to rest on no oracle, so that a large library is walked once.*)
val spotless = Synchronized.var "PSL_Assumed.spotless" (Inttab.empty: unit Inttab.table);

(*Each use of an oracle: its name, and the node with the name of the theorem around that, if any.*)
fun oracle_uses thms =
  let
    val known = Synchronized.value spotless;
    fun visit_body around place body (uses, seen) =
      fold (visit_node around) (nodes_of body) (map (rpair place) (oracles_of body) @ uses, seen)
    and visit_node around (serial, node) (uses, seen) =
      if Inttab.defined seen serial orelse Inttab.defined known serial orelse is_trusted node
      then (uses, seen)
      else
        let
          val own_name = psl_theorem_name node;
          val name = if own_name = "" then around else own_name;
          val place = SOME (serial, (name, Proofterm.thm_node_prop node));
          val seen' = Inttab.update (serial, own_name <> "") seen;
        in
          (case try Future.join (Proofterm.thm_node_body node) of
            SOME body => visit_body name place body (uses, seen')
          | NONE => ((skip_proof, place) :: uses, seen'))  (*a forked proof has failed*)
        end;
    val (uses, seen) = fold (visit_body "" NONE o Thm.proof_body_of o Thm.solve_constraints) thms ([], Inttab.empty);
    val _ =
      if null uses
      then Synchronized.change spotless (Inttab.fold (fn (n, named) => named ? Inttab.update (n, ())) seen)
      else ();
  in rev uses end;

(*The goal's theorem after each command, latest first. A closing command hides that theorem, so the
  methods of the last one are applied without closing.*)
fun theorems_along (text, run_command) state =
  let
    val goal_of = #goal o Proof.raw_goal;
    fun run span (state, thms) =
      let val state' = run_command span state
      in (state', the_list (try (goal_of o PSL_State.proof_of) state') @ thms) end;
    val (spans, last) = split_last (PSL_Steps.spans_of state text);
    val (before_last, thms) = fold run spans (state, []);
    fun unclosed apply =
      let
        val methods = PSL_Steps.parse_step (Parse.command |-- Scan.repeat Method.parse) last;
        val results = fold (fn method => Seq.maps (Seq.filter_results o apply method)) methods;
      in goal_of (PSL_Steps.as_task (Seq.hd o results) (Seq.single (PSL_State.proof_of before_last))) :: thms end;
  in
    (case PSL_Steps.keyword_of last of
      "by" => unclosed Proof.apply
    | "done" => unclosed Proof.apply
    | "qed" => unclosed Proof.apply_end
    | _ => #2 (run last (before_last, thms)))
  end;

(*A statement as a goal. What holds in its context anyway is left there, where Quickcheck can
  expand it: the assumptions of a locale, for one.*)
fun as_goal ctxt statement =
  let
    val assumptions = map Thm.term_of (Assumption.all_assms_of ctxt);
    val (premises, conclusion) = Logic.strip_horn statement;
    val claims = Logic.dest_conjunctions (perhaps (try Logic.unprotect) conclusion);
    val goals = map (curry Logic.list_implies (subtract (op aconv) assumptions premises)) claims;
    val (fixed, ctxt') = Variable.import_terms true goals (fold Variable.declare_term goals ctxt);
  in
    Proof.theorem NONE (K I) [map (rpair []) fixed] ctxt'
    |> Proof.refine_singleton (Method.Basic (K (SIMPLE_METHOD (ALLGOALS Goal.conjunction_tac))))
  end;

fun home_of ctxt "" = ctxt
  | home_of ctxt name =
      let val thy = Proof_Context.theory_of ctxt and locale = Long_Name.qualifier name
      in Named_Target.init [] (if Locale.defined thy locale then locale else "") thy end;

fun local_name ctxt serial =
  Facts.dest_static true [Global_Theory.facts_of (Proof_Context.theory_of ctxt)]
    (Proof_Context.facts_of ctxt)
  |> get_first (fn (name, thms) =>
    if Long_Name.base_name name <> "this" andalso
      exists (fn thm => AList.defined (op =) (nodes_of (Thm.proof_body_of thm)) serial)
        (map (Thm.transfer' ctxt) thms)
    then SOME name else NONE);

(*Nodes have a counter of their own, which only a new node shows.*)
fun next_node_serial ctxt =
  Thm.reflexive (Thm.cterm_of ctxt (Free ("A", propT)))
  |> Thm.close_derivation Position.none |> Thm.proof_body_of |> nodes_of |> hd |> #1;

(*Serial numbers only grow, so a nameless node with a later one was made by the script itself.*)
val _ = PSL_Agent.operation "dependencies" (fn {state, arguments, connection, ...} =>
  let
    val {context = ctxt, goal, ...} = Proof.raw_goal (PSL_State.proof_of state);
    val started = next_node_serial ctxt;
    val (skips, others) =
      List.partition (equal skip_proof o #1) (oracle_uses (theorems_along (PSL_Steps.script_of arguments) state));
    fun is_own NONE = true
      | is_own (SOME (serial, (name, _))) = name = "" andalso serial > started;
    val (own, earlier) = List.partition is_own (map #2 skips);
    val skipped =
      if null earlier then []
      else subtract (eq_fst (op =)) (map_filter #2 (oracle_uses [goal])) (map_filter I earlier);
    fun describe (serial, (name, statement)) =
      let
        val claim = perhaps (try Logic.unprotect) (Logic.strip_imp_concl statement);
        fun goal () = PSL_State.bare (as_goal (home_of ctxt name) statement);
        val label =
          (case if name = "" then local_name ctxt serial else SOME name of
            SOME long_name => Long_Name.base_name long_name
          | NONE => cartouche (PSL_Steps.term_text ctxt claim));
      in
        J.object
         [("name", J.string label), ("theorem", J.string name), ("serial", J.int serial),
          ("goal", J.option (PSL_Steps.describe connection) (try goal ()))]
      end;
  in
    J.object
     [("cheats", J.bool (not (null own))), ("oracles", J.list J.string (distinct (op =) (map #1 others))),
      ("assumed", J.list describe skipped)]
  end);

val has_skipped_proof = exists (equal skip_proof o #1) o oracle_uses;

fun oracle_rows thms =
  oracle_uses thms
  |> map (fn (oracle, place) => [oracle, the_default "" (Option.map (#1 o #2) place)])
  |> distinct (op =) |> J.list (J.list J.string);

(*The argument is the last command of the proof.*)
val _ = PSL_Agent.operation "oracles_of_proof" (fn {state, arguments, ...} =>
  let val {goal, facts, ...} = Proof.raw_goal (PSL_State.proof_of state)
  in oracle_rows (goal :: facts @ theorems_along (PSL_Steps.script_of arguments) state) end);

(*Those of its derivation, down to the first that have a name.*)
fun nearest_nodes thm =
  let
    fun visit (serial, node) seen =
      if Inttab.defined seen serial then seen
      else
        Inttab.update (serial, node) seen
        |> psl_theorem_name node = "" ? fold visit (Proofterm.thm_node_thms node);
  in Inttab.dest (fold visit (nodes_of (Thm.proof_body_of thm)) Inttab.empty) end;

(*A guess, to be checked: a bare assumption leaves only its hypothesis in a derivation.*)
val _ = PSL_Agent.operation "unused" (fn {state, arguments, ...} =>
  let
    val proved = hd (theorems_along (PSL_Steps.script_of [hd arguments]) state);
    val used = Inttab.make (nearest_nodes proved);
    fun is_unused thm =
      (case nodes_of (Thm.proof_body_of thm) of
        [] => not (exists (member (op aconv) (Thm.hyps_of proved)) (Thm.hyps_of thm))
      | nodes => not (forall (Inttab.defined used o #1) nodes));
    fun unused text = (case PSL_Steps.theorems_of state text of [] => false | thms => forall is_unused thms);
  in J.list J.string (filter unused (tl arguments)) end);

end;
