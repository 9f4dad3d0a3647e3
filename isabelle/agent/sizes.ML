(* Terms that must not be evaluated. *)

(*Generated code counts a nat in unary. A large one fills the stack faster than we can interrupt.*)
fun psl_is_huge_nat t =
  let
    fun value (Const ("Power.power_class.power", _) $ base $ exponent) =
          Math.pow (value base, value exponent)
      | value (Const ("Factorial.semiring_char_0_class.fact", _) $ n) = Math.pow (value n / 2.0, value n)
      | value u = the_default 0.0 (try (Real.fromInt o #2 o HOLogic.dest_number) u);
  in value t > 1.0E7 andalso fastype_of t = HOLogic.natT end;

val psl_has_huge_nat = exists_subterm (fn t => not (loose_bvar (t, 0)) andalso psl_is_huge_nat t);
