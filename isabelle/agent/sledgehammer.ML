(* Sledgehammer on the first subgoal. Each suggestion is an event, so the engine can stop early. *)

(*Without it, Sledgehammer chooses all its facts itself.*)
psl_first_that_compiles
 [\<open>fun psl_fact_override facts only : Sledgehammer_Fact.fact_override = {add = facts, del = [], only = only}\<close>,
  \<open>fun psl_fact_override (_: (Facts.ref * Token.src list) list) (_: bool) = Sledgehammer_Fact.no_fact_override\<close>];

(*Without it, Sledgehammer sorts all the simplifier's rules, only to weigh the few facts that it is given.*)
psl_first_that_compiles
 [\<open>val psl_without_rules : Proof.context -> Proof.context = put_simpset HOL_basic_ss #> put_claset HOL_cs\<close>,
  \<open>fun psl_without_rules (ctxt: Proof.context) = ctxt\<close>];

structure PSL_Sledgehammer =
struct

structure J = PSL_Json;

(*Only the markup is the same in every release; the words around it are not.*)
fun suggestions (XML.Elem ((name, _), body)) =
      if name = Markup.sendbackN then [XML.content_of body] else maps suggestions body
  | suggestions (XML.Text _) = [];

(*From Isabelle2025-1 on, proof methods count as installed provers, and would get every slice.*)
fun installed_provers ctxt =
  let
    val thy = Proof_Context.theory_of ctxt;
    fun is_external name =
      try (Sledgehammer_ATP_Systems.is_atp_installed thy) name = SOME true orelse
        member (op =) (SMT_Config.available_solvers_of ctxt) name;
  in filter is_external (#provers (Sledgehammer_Commands.default_params thy [])) end;

(*Whatever the user's sledgehammer_params say, we want proofs, and no files.*)
val fixed_parameters =
 [("expect", ""), ("falsify", "false"), ("abduce", "0"), ("debug", "false"), ("verbose", "false"),
  ("overlord", "false"), ("spy", "false")];

fun pairs (key :: value :: rest) = (key, value) :: pairs rest
  | pairs _ = [];

(*Slices inherit the priority of their task. Below that of forked proofs, the user's theory goes on
  being checked. And a cancelled task is interrupted until it ends: on one thread, Par_List takes a
  single interrupt for the failure of a single slice.*)
fun in_background work =
  psl_uninterruptible (fn run =>
    let
      val params = {name = "psl_sledgehammer", group = NONE, deps = [], pri = ~2, interrupts = true};
      val task = singleton (Future.forks params) work;
      val result = Exn.capture (run Future.join) task;
    in Future.cancel task; Exn.release result end);

val _ = PSL_Agent.operation "provers" (fn {state, ...} =>
  J.list J.string (installed_provers (PSL_State.context_of state)));

(*One fact that cannot be named would stop it.*)
fun references state lines =
  split_lines lines |> maps (fn text =>
    these (try (tap (Attrib.eval_thms (PSL_State.context_of state)) o the o
      PSL_Steps.parse_all Parse.thms1 o PSL_Steps.tokens_of state) text));

(*The arguments are facts, one on each line; whether to use only those; and its own parameters.*)
val _ = PSL_Agent.operation "sledgehammer" (fn {state, arguments, emit, ...} =>
  let
    val facts = references state (hd arguments);
    val only = Value.parse_bool (nth arguments 1);
    (*With only the given facts, it would overlook the chained ones.*)
    fun insert_chained proof = Proof.refine_insert (#facts (Proof.raw_goal proof)) proof;
    val proof =
      PSL_State.split_proof_of state
      |> only ? (insert_chained #> Proof.map_contexts psl_without_rules)
      |> Proof.map_contexts (Config.put SMT_Config.verbose false);
    val params =
      Sledgehammer_Commands.default_params (Proof.theory_of proof) (fixed_parameters @ pairs (drop 2 arguments));
    val report = List.app (emit o J.string) o maps suggestions o YXML.parse_body;
    val (found, _) = in_background (fn () =>
      Sledgehammer.run_sledgehammer params Sledgehammer_Prover.Normal (SOME report) 1
        (psl_fact_override facts only) proof);
  in J.bool found end);

end;
