(* The name of a node in a derivation, from Isabelle2025 on. *)

val psl_theorem_name : Proofterm.thm_node -> string = #1 o Proofterm.thm_node_name;
