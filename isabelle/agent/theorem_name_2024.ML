(* The name of a node in a derivation, in Isabelle2024. *)

val psl_theorem_name : Proofterm.thm_node -> string = Proofterm.thm_node_name;
