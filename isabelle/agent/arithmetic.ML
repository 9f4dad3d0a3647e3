(* Linear arithmetic on int and real, to and from SMT-LIB. *)

structure PSL_Arithmetic =
struct

fun group words = "(" ^ space_implode " " words ^ ")";

val number_sorts = [("Int.int", "Int"), ("Real.real", "Real")];

fun number_sort (Type (name, [])) = AList.lookup (op =) number_sorts name
  | number_sort _ = NONE;

fun number t = if is_some (number_sort (fastype_of t)) then try (#2 o HOLogic.dest_number) t else NONE;

fun numeral T n =
  if n < 0 then group ["-", numeral T (~ n)]
  else string_of_int n ^ (if number_sort T = SOME "Real" then ".0" else "");

(*The text of an operation of linear arithmetic, given how its arguments are written.*)
fun arithmetic write t =
  let
    fun operation word arguments = SOME (group (word :: map write arguments));
    fun choice (a, b) yes no = SOME (group ["ite", group ["<=", a, b], yes, no]);
    val is_number = is_some o number;
    fun linear ("Groups.plus_class.plus", arguments as [_, _]) = operation "+" arguments
      | linear ("Groups.minus_class.minus", arguments as [_, _]) = operation "-" arguments
      | linear ("Groups.uminus_class.uminus", [a]) = operation "-" [a]
      | linear ("Orderings.ord_class.less", arguments as [_, _]) = operation "<" arguments
      | linear ("Orderings.ord_class.less_eq", arguments as [_, _]) = operation "<=" arguments
      | linear ("Groups.times_class.times", arguments as [_, _]) =
          if exists is_number arguments then operation "*" arguments else NONE
      | linear ("Rings.divide_class.divide", [a, b]) =
          if number_sort (fastype_of a) = SOME "Real" andalso the_default 0 (number b) <> 0
          then operation "/" [a, b] else NONE
      | linear ("Groups.abs_class.abs", [a]) =
          let val x = write a in choice (numeral (fastype_of a) 0, x) x (group ["-", x]) end
      | linear ("Orderings.ord_class.min", [a, b]) = let val (x, y) = apply2 write (a, b) in choice (x, y) x y end
      | linear ("Orderings.ord_class.max", [a, b]) = let val (x, y) = apply2 write (a, b) in choice (x, y) y x end
      | linear _ = NONE;
  in
    (case (number t, strip_comb t) of
      (SOME n, _) => SOME (numeral (fastype_of t) n)
    | (_, (Const (name, _), arguments as a :: _)) =>
        if is_some (number_sort (fastype_of a)) then linear (name, arguments) else NONE
    | _ => NONE)
  end;

(*From the solver's normal form of sums.*)
fun arithmetic_term word arguments =
  let
    fun negative t = Const ("Groups.uminus_class.uminus", fastype_of t --> fastype_of t) $ t;
    fun difference (a, b) = HOLogic.mk_binop "Groups.minus_class.minus" (a, b);
    fun sum (a, Const ("Groups.uminus_class.uminus", _) $ b) = difference (a, b)
      | sum (Const ("Groups.uminus_class.uminus", _) $ a, b) = difference (b, a)
      | sum pair = HOLogic.mk_binop "Groups.plus_class.plus" pair;
  in
    (case (word, arguments) of
      ("+", _) => foldl1 sum arguments
    | ("-", [a]) => negative a
    | ("-", [a, b]) => difference (a, b)
    | ("*", [a, b]) => if number a = SOME ~1 then negative b else HOLogic.mk_binop "Groups.times_class.times" (a, b)
    | ("/", [a, b]) => if number b = SOME 1 then a else HOLogic.mk_binop "Rings.divide_class.divide" (a, b)
    | _ => error "Not a term")
  end;

end;
