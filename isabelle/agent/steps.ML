(* Proof commands on kept states, and what the engine learns about the result. *)

structure PSL_Steps =
struct

structure J = PSL_Json;


(* fingerprints *)

(*Two independent lanes, since a word may have only 31 bits.*)
fun mix n (a, b) =
  let val w = Word.fromInt n
  in (Word.xorb (a, w) * 0w16777619, Word.xorb (b * 0w40503 + w, Word.>> (b, 0w13))) end;

fun mix_string s lanes = mix 0 (CharVector.foldl (fn (c, l) => mix (Char.ord c) l) lanes s);

fun mix_type (Type (name, arguments)) = mix_string name #> fold mix_type arguments
  | mix_type (TFree (name, _)) = mix_string name
  | mix_type (TVar ((name, i), _)) = mix_string name #> mix i;

fun mix_term (t $ u) = mix 1 #> mix_term t #> mix_term u
  | mix_term (Abs (_, T, body)) = mix 2 #> mix_type T #> mix_term body
  | mix_term (Bound i) = mix 3 #> mix i
  | mix_term (Const (name, T)) = mix 4 #> mix_string name #> mix_type T
  | mix_term (Free (name, _)) = mix 5 #> mix_string name
  | mix_term (Var ((name, i), _)) = mix 6 #> mix_string name #> mix i;

(*The names of parameters count: methods such as case_tac refer to them.*)
fun fingerprint terms =
  let
    fun mix_goal t = fold (mix_string o #1) (Term.strip_all_vars t) #> mix_term t;
    val (a, b) = fold mix_goal terms (0w18652613, 0w5381);
  in J.string (Word.toString a ^ "." ^ Word.toString b) end;


(* states *)

(*A statement with several claims is one conjunction until the first method splits it.*)
fun split_claims proof =
  if exists (can Logic.dest_conjunction) (Thm.prems_of (#goal (Proof.raw_goal proof)))
  then Proof.refine_insert [] proof else proof;

fun open_goal state =
  if Toplevel.is_proof state andalso can Proof.assert_backward (Toplevel.proof_of state)
  then SOME (Proof.raw_goal (split_claims (Toplevel.proof_of state)))
  else NONE;

fun describe connection state =
  let
    val goal = open_goal state;
    val (subgoals, facts) =
      (case goal of
        SOME {goal, facts, ...} => (Thm.prems_of goal, map Thm.prop_of facts)
      | NONE => ([], []));
  in
    J.object
     [("state", PSL_Agent.keep connection state),
      ("subgoals", J.list (fingerprint o single) subgoals),
      ("chained", if null facts then J.string "" else fingerprint facts),
      ("schematic", J.bool (exists Term.is_schematic subgoals)),
      ("open", J.bool (is_some goal)),
      ("level", J.int (if Toplevel.is_proof state then Proof.level (Toplevel.proof_of state) + 1 else 0))]
  end;

fun transform f = psl_run false (Toplevel.proof f Toplevel.empty);

fun term_text ctxt t = J.plain (Pretty.unformatted_string_of (Syntax.pretty_term ctxt t));


(* commands *)

fun tokens_of state text =
  Token.explode (Thy_Header.get_keywords (Toplevel.theory_of state)) Position.none text;

fun spans_of state text =
  psl_spans (Thy_Header.get_keywords (Toplevel.theory_of state)) (tokens_of state text)
  |> map Command_Span.content
  |> filter (exists Token.is_proper);

fun transition_of state =
  Outer_Syntax.parse_span (Toplevel.theory_of state) (fn () => error "Unexpected theory header");

fun parse_all parser tokens = Scan.read Token.stopper parser (filter Token.is_proper tokens);

(*auto and simp_all fork a task for each subgoal. A thread that counts as a task runs those itself;
  any other waits for a worker, and Sledgehammer occupies them all.*)
fun as_task f = Future.task_context "psl_step" (Future.new_group NONE) f;

(*Within a task, Isabelle's own "by" would fork the proof and report success.*)
fun unforked span transition =
  (case parse_all (Parse.command_name "by" |-- Method.parse -- Scan.option Method.parse) span of
    SOME methods =>
      Toplevel.empty
      |> psl_end_proof (Proof.global_terminal_proof methods)
      |> Toplevel.proof (Proof.local_terminal_proof methods)
      |> psl_run false
      |> as_task
  | NONE => psl_run false transition |> Toplevel.name_of transition <> "by" ? as_task);

fun run_proof_command span state =
  let
    val transition = transition_of state span;
    val name = Toplevel.name_of transition;
    val keywords = Thy_Header.get_keywords (Toplevel.theory_of state);
  in
    if Toplevel.is_malformed transition orelse
      Keyword.is_proof keywords name andalso
        not (member (op =) ["sorry", "\<proof>", "oops", "ML_prf"] name)
    then unforked span transition state
    else error ("Not a step of a proof: " ^ quote name)
  end;

(*Most steps fail, and printing the goal for the usual message costs more than the step.*)
fun run_step text state =
  (case spans_of state text of
    [span] =>
      (case parse_all (Parse.command_name "apply" |-- Method.parse) span of
        SOME method =>
          let val results = Proof.apply method #> Seq.filter_results #> Seq.make_results
          in as_task (psl_run false (Toplevel.proofs results Toplevel.empty)) state end
      | NONE => run_proof_command span state)
  | _ => error ("Exactly one command expected: " ^ text));


(* operations *)

val _ = PSL_Agent.operation "step" (fn {state, arguments, connection, ...} =>
  describe connection (fold run_step arguments state));

val _ = PSL_Agent.operation "check" (fn {state, arguments, connection, ...} =>
  describe connection (fold run_proof_command (spans_of state (the_single arguments)) state));

(*The state to search from: the same goal, without warnings.*)
val _ = PSL_Agent.operation "enter" (fn {state, connection, ...} =>
  let val silence = Context_Position.set_visible false #> Config.put Metis_Tactic.verbose false in
    describe connection
      (state |> is_some (open_goal state) ? transform (split_claims #> Proof.map_contexts silence))
  end);

val _ = PSL_Agent.operation "show" (fn {state, ...} =>
  (case open_goal state of
    SOME {context, goal, ...} => J.list (J.string o term_text context) (Thm.prems_of goal)
  | NONE => J.list I []));

end;
