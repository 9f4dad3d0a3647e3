(* A release that has changed every call that has changed since 2021, once more. *)

structure Resources = struct open Resources; val begin_theory = () end;
structure Thy_Header = struct open Thy_Header; val (read, make) = ((), ()) end;
structure Options = struct open Options; val strict_thread_update = () end;
structure Interactive = struct end;
structure Toplevel =
struct
  open Toplevel;
  val (make_state, command_exception, command_errors, transition, end_proof) = ((), (), (), (), ());
end;
structure Keyword = struct open Keyword; val (command_kind, is_proof) = ((), ()) end;
structure Outer_Syntax = struct open Outer_Syntax; val (parse_span, parse_spans) = ((), ()) end;
structure Method = struct open Method; val method_closure = () end;
structure Isabelle_Thread = struct end;
structure Thread_Attributes = struct open Thread_Attributes; val uninterruptible_body = () end;
structure Exn = struct open Exn; val (capture_body, result) = ((), ()) end;
structure Multithreading = struct open Multithreading; val max_threads_update = () end;
structure Byte_Message = struct end;
structure Bytes = struct end;
structure Pretty = struct open Pretty; val unformatted_string_of = () end;
structure Context = struct open Context; val theory_base_name = () end;
structure Build = struct end;
