(* From Isabelle2025 on, a suggestion instantiates its facts, and has the pretty printer's breaks. *)

structure Sledgehammer =
struct
  open Sledgehammer;

  fun instantiated ctxt word =
    let
      val (name, closing) = chop_suffix (equal ")") (raw_explode word) |> apply2 implode;
      val is_general =
        (case try (Proof_Context.get_thms ctxt) name of
          SOME [thm] => exists_subterm is_Var (Thm.prop_of thm)
        | _ => false);
    in if is_general then name ^ "[of _]" ^ closing else word end;

  fun respelled ctxt (XML.Elem (markup as (name, _), body)) =
        if name = Markup.sendbackN then
          space_explode " " (XML.content_of body)
          |> map (XML.Text o instantiated ctxt)
          |> separate (XML.Elem (("break", [("width", "1")]), [XML.Text "\n    "]))
          |> curry XML.Elem markup
        else XML.Elem (markup, map (respelled ctxt) body)
    | respelled _ text = text;

  fun run_sledgehammer params mode report subgoal facts proof =
    let val respell = YXML.string_of_body o map (respelled (Proof.context_of proof)) o YXML.parse_body
    in Sledgehammer.run_sledgehammer params mode (Option.map (fn f => f o respell) report) subgoal facts proof end;
end;
