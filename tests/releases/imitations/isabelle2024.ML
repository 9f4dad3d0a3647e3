(* Isabelle2024: the name of a theorem is a plain string. *)

structure Proofterm =
struct
  open Proofterm;
  val thm_node_name = #1 o Proofterm.thm_node_name;
end;

structure Raw_Simplifier =
struct
  open Raw_Simplifier;
  fun dest_ss simpset = {simps = map (apfst #1) (#simps (Raw_Simplifier.dest_ss simpset))};
end;
