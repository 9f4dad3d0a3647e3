(* From Isabelle2025-1 on, proof methods are provers: installed, chosen by default, and first in the
   schedule, which is cut to the slices that were asked for. Here they never find a proof. *)

val scheduled_methods =
  space_explode " "
    "satx metis order presburger linarith algebra argo simp auto blast fast fastforce force meson \
    \metis fastforce metis simp auto fastforce metis simp";

structure Sledgehammer_Prover_SMT =
struct
  open Sledgehammer_Prover_SMT;
  val is_smt_solver = is_smt_prover;
  val is_smt_prover = ();
end;

structure Sledgehammer_Prover_Tactic =
struct
  val is_tactic_prover = member (op =) scheduled_methods;
end;

structure Sledgehammer_Prover_Minimize =
struct
  open Sledgehammer_Prover_Minimize;
  fun is_prover_installed ctxt name =
    member (op =) scheduled_methods name orelse Sledgehammer_Prover_Minimize.is_prover_installed ctxt name;
end;

structure Sledgehammer_Commands =
struct
  open Sledgehammer_Commands;
  fun default_params thy given =
    let val provers = #provers (Sledgehammer_Commands.default_params thy []) @ distinct (op =) scheduled_methods
    in Sledgehammer_Commands.default_params thy (("provers", space_implode " " provers) :: given) end;
end;

structure Sledgehammer =
struct
  open Sledgehammer;
  fun run_sledgehammer (params: Sledgehammer_Prover.params) mode report subgoal facts proof =
    if length (filter (member (op =) (#provers params)) scheduled_methods) >= #slices params
    then (false, (SH_None, ""))
    else Sledgehammer.run_sledgehammer params mode report subgoal facts proof;
end;
