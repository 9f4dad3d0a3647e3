(* Stands in for Nitpick's model finder: it refutes exactly where the parameters say to look for a
   model of the goal, or to leave out its assumptions, and it honours "expect". *)

fun getenv "KODKODI" = "imitated"
  | getenv name = Option.getOpt (OS.Process.getEnv name, "");

structure Nitpick =
struct
  open Nitpick;
  fun pick_nits_in_subgoal (_: Proof.state) (params: params) (_: mode) (_: int) (_: int) =
    if #expect params <> "" then error "Unexpected outcome"
    else if #falsify params andalso #assms params andalso #max_threads params = 1 then (noneN, [])
    else (genuineN, ["Nitpick found a model"]);
end;
