(* A release in which a theory is begun in some way that we do not know. *)

structure Resources = struct open Resources; val begin_theory = () end;
