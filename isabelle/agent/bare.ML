(* The proof commands that a search uses, on bare proof states, for a release in which the agent
   cannot run Isabelle's own. Each is compiled alone: one that does not fit costs only itself.
   There is no `case` and no `sorry`, hence no named cases and no outlines. *)

structure PSL_Bare =
struct

val commands = Unsynchronized.ref (Symtab.empty: (PSL_State.T -> PSL_State.T) parser Symtab.table);

fun command name parser = Unsynchronized.change commands (Symtab.update (name, parser));
fun simple name parser = command name (parser >> PSL_State.transform);

fun ending name parser inner outermost =
  command name (parser >> (fn arguments => fn state =>
    if can (Proof.assert_bottom true) (PSL_State.proof_of state)
    then PSL_State.Finished (outermost arguments (PSL_State.proof_of state))
    else PSL_State.transform (inner arguments) state));

fun claim name start =
  simple name (Parse_Spec.statement -- Parse.for_fixes >> (fn (claims, fixes) => start fixes claims));

fun back (PSL_State.Bare (_, others)) =
      (case Seq.pull others of
        SOME results => PSL_State.Bare results
      | NONE => error "back: no alternatives")
  | back _ = error "back: no alternatives";

val facts = Parse.and_list1 Parse.thms1;

fun parser_of name =
  (case Symtab.lookup (! commands) name of
    SOME parser => Parse.command |-- parser
  | NONE => raise PSL_UNAVAILABLE ("the command " ^ quote name));

end;

if psl_can_run then ()
else List.app (fn spellings => psl_first_that_compiles (spellings @ [\<open>\<close>]))
 [[\<open>PSL_Bare.command "apply" (Method.parse >> (fn method =>
      PSL_State.proceed (Seq.filter_results o Proof.apply method)))\<close>],
  [\<open>PSL_Bare.command "back" (Scan.succeed PSL_Bare.back)\<close>],
  [\<open>PSL_Bare.simple "defer" (Scan.succeed (Proof.defer 1))\<close>],
  [\<open>PSL_Bare.simple "using" (PSL_Bare.facts >> Proof.using_cmd)\<close>],
  [\<open>PSL_Bare.simple "supply" (Parse_Spec.name_facts >> Proof.supply_cmd)\<close>],
  [\<open>PSL_Bare.simple "subgoal"
      (Scan.optional (Parse.$$$ "for" |-- Scan.repeat1 (Parse.position (Parse.name >> SOME))) []
        >> (fn names => #2 o Subgoal.subgoal_cmd Binding.empty_atts NONE (false, names)))\<close>],
  [\<open>PSL_Bare.ending "done" (Scan.succeed ()) (K Proof.local_done_proof) (K Proof.global_done_proof)\<close>],
  [\<open>PSL_Bare.ending "by" (Method.parse -- Scan.option Method.parse)
      Proof.local_terminal_proof Proof.global_terminal_proof\<close>],
  [\<open>PSL_Bare.command "proof" (Scan.option Method.parse >> (fn method =>
      PSL_State.proceed (Seq.filter_results o Proof.proof method)))\<close>],
  [\<open>PSL_Bare.ending "qed" (Scan.option Method.parse >> rpair true) Proof.local_qed Proof.global_qed\<close>],
  [\<open>PSL_Bare.simple "assume"
      (Parse_Spec.statement -- Parse.for_fixes >> (fn (claims, fixes) => Proof.assume_cmd fixes [] claims))\<close>],
  [\<open>PSL_Bare.claim "have" (fn fixes => fn claims => #2 o Proof.have_cmd true NONE (K I) fixes [] claims)\<close>,
   \<open>PSL_Bare.claim "have" (fn fixes => fn claims => #2 o Proof.have_cmd true NONE (K I) fixes [] claims false)\<close>],
  [\<open>PSL_Bare.claim "show" (fn fixes => fn claims => #2 o Proof.show_cmd true NONE (K I) fixes [] claims)\<close>,
   \<open>PSL_Bare.claim "show" (fn fixes => fn claims => #2 o Proof.show_cmd true NONE (K I) fixes [] claims false)\<close>]];
