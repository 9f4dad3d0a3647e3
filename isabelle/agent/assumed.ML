(* What the proof by a script depends on: statements left with sorry, and facts it was given. *)

structure PSL_Assumed =
struct

structure J = PSL_Json;

fun cheats (PBody {oracles, ...}) = exists (fn ((name, _), _) => name = "Pure.skip_proof") oracles;
fun nodes_of (PBody {thms, ...}) = thms;

(*The derivations of Main are huge, and hold no sorry.*)
fun is_trusted node =
  let val theory = Proofterm.thm_node_theory_name node
  in member (op =) ["Pure", "Main", "Complex_Main"] theory orelse String.isPrefix "HOL." theory end;

(*Each as (serial, (name of the theorem around it, statement)).*)
fun skipped_in thm =
  let
    fun visit around (serial, node) (found, seen) =
      if Inttab.defined seen serial orelse is_trusted node then (found, seen)
      else
        let
          val name = (case psl_theorem_name node of "" => around | name => name);
          val entry = (serial, (name, Proofterm.thm_node_prop node));
          val seen' = Inttab.update (serial, ()) seen;
        in
          (case try Future.join (Proofterm.thm_node_body node) of
            SOME body => fold (visit name) (nodes_of body) (found |> cheats body ? cons entry, seen')
          | NONE => (entry :: found, seen'))
        end;
  in rev (#1 (fold (visit "") (nodes_of (Thm.proof_body_of thm)) ([], Inttab.empty))) end;

(*A closing command hides the goal's theorem, so its methods are applied without closing.*)
fun final_theorem text state =
  let
    val (spans, last) = split_last (PSL_Steps.spans_of state text);
    val before_last = fold PSL_Steps.run_proof_command spans state;
    val proof = Toplevel.proof_of before_last;
    val goal_of = #goal o Proof.raw_goal;
    val terminal = Parse.command_name "by" |-- Scan.repeat1 Method.parse;
    fun apply method = Seq.maps (Proof.apply method #> Seq.filter_results);
  in
    (case (PSL_Steps.parse_all terminal last, Token.content_of (hd last)) of
      (SOME methods, _) => goal_of (PSL_Steps.as_task (Seq.hd o fold apply methods) (Seq.single proof))
    | (NONE, "done") => goal_of proof
    | (NONE, "qed") => goal_of proof
    | _ => goal_of (Toplevel.proof_of (PSL_Steps.run_proof_command last before_last)))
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

val _ = PSL_Agent.operation "assumed" (fn {state, arguments, connection, ...} =>
  let
    val {context = ctxt, goal, ...} = Proof.raw_goal (Toplevel.proof_of state);
    val skipped =
      subtract (eq_fst (op =)) (skipped_in goal) (skipped_in (final_theorem (hd arguments) state));
    fun describe (serial, (name, statement)) =
      let
        val claim = perhaps (try Logic.unprotect) (Logic.strip_imp_concl statement);
        fun goal () = PSL_Steps.transform (K (as_goal (home_of ctxt name) statement)) state;
        val label =
          (case if name = "" then local_name ctxt serial else SOME name of
            SOME long_name => Long_Name.base_name long_name
          | NONE => cartouche (PSL_Steps.term_text ctxt claim));
      in
        J.object
         [("name", J.string label),
          ("goal", J.option (PSL_Steps.describe connection) (try goal ()))]
      end;
  in J.list describe skipped end);

(*A guess, to be checked: a bare assumption leaves only its hypothesis in a derivation.*)
val _ = PSL_Agent.operation "unused" (fn {state, arguments, ...} =>
  let
    val ctxt = Toplevel.context_of state;
    fun visit (serial, node) seen =
      if Inttab.defined seen serial then seen
      else
        Inttab.update (serial, ()) seen
        |> psl_theorem_name node = "" ? fold visit (Proofterm.thm_node_thms node);
    val proved = final_theorem (hd arguments) state;
    val used = fold visit (nodes_of (Thm.proof_body_of proved)) Inttab.empty;
    fun is_unused thm =
      (case nodes_of (Thm.proof_body_of thm) of
        [] => not (exists (member (op aconv) (Thm.hyps_of proved)) (Thm.hyps_of thm))
      | nodes => not (forall (Inttab.defined used o #1) nodes));
    fun theorems text =
      Attrib.eval_thms ctxt (the (PSL_Steps.parse_all Parse.thms1 (PSL_Steps.tokens_of state text)));
    fun unused text = (case try theorems text of SOME thms => forall is_unused thms | NONE => false);
  in J.list J.string (filter unused (tl arguments)) end);

end;
