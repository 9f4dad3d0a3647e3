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

fun is_schematic t = exists_subterm is_Var t orelse exists_type (exists_subtype is_TVar) t;

fun open_goal state =
  if PSL_State.is_proof state andalso can Proof.assert_backward (PSL_State.proof_of state)
  then SOME (Proof.raw_goal (PSL_State.split_proof_of state))
  else NONE;

fun description connection state =
  let
    val goal = open_goal state;
    val (subgoals, facts) =
      (case goal of
        SOME {goal, facts, ...} => (Thm.prems_of goal, map Thm.prop_of facts)
      | NONE => ([], []));
  in
     [("state", PSL_Agent.keep connection state),
      ("subgoals", J.list (fingerprint o single) subgoals),
      ("chained", if null facts then J.string "" else fingerprint facts),
      ("schematic", J.bool (exists is_schematic subgoals)),
      ("open", J.bool (is_some goal)),
      ("joined", J.bool (is_some goal andalso PSL_State.has_joined_claims (PSL_State.proof_of state))),
      ("level", J.int (if PSL_State.is_proof state then Proof.level (PSL_State.proof_of state) + 1 else 0))] @
    (case state of
      PSL_State.Whole whole => if Toplevel.is_end_theory whole then [("ended", J.bool true)] else []
    | _ => [])
  end;

fun describe connection = J.object o description connection;

fun term_text ctxt t = J.plain (psl_one_line (Syntax.pretty_term ctxt t));


(* commands *)

fun tokens_of state text =
  Token.explode (Thy_Header.get_keywords (PSL_State.theory_of state)) Position.none text;

(*The items of each command, without the blanks and comments around it.*)
fun commands_in token_of items =
  let
    fun is p = p o token_of;
    fun starts_after [] _ = true
      | starts_after current item =
          is Token.is_command_modifier item orelse is Token.is_command item andalso
            (exists (is Token.is_command) current orelse
              not (exists (is Token.is_command_modifier) current));
    fun add item (current, done) =
      if starts_after current item then ([item], current :: done) else (item :: current, done);
    fun trimmed backwards = rev (drop_prefix (is Token.is_ignored) backwards);
    val significant = drop_prefix (is Token.is_ignored) items;
  in rev (map trimmed (filter_out null (op :: (fold add significant ([], []))))) end;

fun spans_of state = commands_in I o tokens_of state;

fun keyword_of span = if Token.is_command (hd span) then Token.content_of (hd span) else "";

fun parse_all parser tokens = Scan.read Token.stopper parser (filter Token.is_proper tokens);

(*Those that the text cites, if it can be read.*)
fun theorems_of state =
  these o try (Attrib.eval_thms (PSL_State.context_of state) o the o parse_all Parse.thms1 o tokens_of state);

fun parse_step parser span =
  (case parse_all parser span handle ERROR message => raise PSL_Agent.MALFORMED message of
    SOME result => result
  | NONE => raise PSL_Agent.MALFORMED ("Outer syntax error: " ^ implode (map Token.unparse span)));

(*auto and simp_all fork a task for each subgoal. A thread that counts as a task runs those itself;
  any other waits for a worker, and Sledgehammer occupies them all.*)
fun as_task f = Future.task_context "psl_step" (Future.new_group NONE) f;

(*Within a task, Isabelle's own "by" would fork the proof and report success.*)
fun run_unforked span whole =
  let
    val methods = parse_all (Parse.command_name "by" |-- Method.parse -- Scan.option Method.parse) span;
    fun transition methods =
      psl_end_proof (Proof.global_terminal_proof methods)
      |> Option.map (Toplevel.proof (Proof.local_terminal_proof methods));
  in
    (case Option.mapPartial transition methods of
      SOME unforked => as_task (psl_run false unforked) whole
    | NONE => (psl_run false (psl_parse whole span) |> keyword_of span <> "by" ? as_task) whole)
  end;

(*Not sorry, oops or ML_prf, and none that some theory has declared.*)
val proof_commands =
  space_explode " "
    "apply apply_end using unfolding supply back defer prefer subgoal done by . .. proof qed next \
    \{ } have show hence thus obtain consider interpret fix assume presume define let case note from with \
    \then also finally moreover ultimately";

fun run_proof_command span state =
  if not (member (op =) proof_commands (keyword_of span))
  then raise PSL_Agent.MALFORMED ("Not a step of a proof: " ^ quote (Token.content_of (hd span)))
  else
    (case PSL_State.toplevel state of
      SOME whole => PSL_State.Whole (run_unforked span whole)
    | NONE => as_task (parse_step (PSL_Bare.parser_of (keyword_of span)) span) state);

(*For an outline, whose open goals are left with sorry, and for the user's own proofs.*)
fun run_given_command span state =
  (case (member (op =) proof_commands (keyword_of span), PSL_State.toplevel state) of
    (false, SOME whole) => PSL_State.Whole (as_task (psl_run true (psl_parse whole span)) whole)
  | _ => run_proof_command span state);

fun run_outline_command span =
  (if keyword_of span = "sorry" then run_given_command else run_proof_command) span;

(*Of the arguments of an operation: a script, and a word for its kind unless we have made it.*)
fun script_of [text] = (text, run_proof_command)
  | script_of [text, "outline"] = (text, run_outline_command)
  | script_of [text, "given"] = (text, run_given_command)
  | script_of _ = error "Malformed request";

(*Most steps fail, and printing the goal for the usual message costs more than the step.
  A method that merely fails has no result. One that raises an error may not be a method at all.*)
fun run_method method state =
  let
    fun diagnose proof message =
      if psl_is_method (Proof.context_of proof) (#1 method) then error message
      else raise PSL_Agent.MALFORMED message;
    val proof = PSL_State.proof_of state;
    val first =
      Seq.pull (Seq.filter_results (Proof.apply method proof))
        handle ERROR message => diagnose proof message;
  in PSL_State.proceed (fn _ => Seq.make (fn () => first)) state end;

fun run_step text state =
  (case spans_of state text of
    [span] =>
      if keyword_of span = "apply"
      then as_task (run_method (parse_step (Parse.command |-- Method.parse) span)) state
      else run_proof_command span state
  | _ => raise PSL_Agent.MALFORMED ("Exactly one command expected: " ^ text));


(* operations *)

val _ = PSL_Agent.operation "step" (fn {state, arguments, connection, ...} =>
  describe connection (fold run_step arguments state));

(*They differ only in their clocks.*)
val _ = ["check", "timed"] |> List.app (fn name => PSL_Agent.operation name (fn {state, arguments, connection, ...} =>
  let val (text, run) = script_of arguments
  in describe connection (fold run (spans_of state text) state) end));

(*The state to search from: the same goal, without warnings.*)
val _ = PSL_Agent.operation "enter" (fn {state, connection, ...} =>
  let val silence = Context_Position.set_visible false #> psl_quiet_metis in
    describe connection
      (state |> is_some (open_goal state) ? PSL_State.transform (Proof.map_contexts silence))
  end);

val _ = PSL_Agent.operation "show" (fn {state, ...} =>
  (case open_goal state of
    SOME {context, goal, ...} => J.list (J.string o term_text context) (Thm.prems_of goal)
  | NONE => J.list I []));

end;
