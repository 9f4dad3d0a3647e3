(* Writing JSON. Isabelle's markup is dropped from text. *)

structure PSL_Json =
struct

datatype T = Json of string;

fun print (Json text) = text;

fun escape #"\"" = "\\\""
  | escape #"\\" = "\\\\"
  | escape c =
      if Char.ord c < 32 then "\\u" ^ StringCvt.padLeft #"0" 4 (Int.fmt StringCvt.HEX (Char.ord c))
      else String.str c;

fun string text = Json ("\"" ^ String.translate escape text ^ "\"");
fun plain markup = XML.content_of (YXML.parse_body markup);
val text = string o plain;

val null = Json "null";
val bool = Json o Bool.toString;
val int = Json o signed_string_of_int;
fun real x = Json (String.map (fn #"~" => #"-" | c => c) (Real.fmt (StringCvt.FIX (SOME 6)) x));
fun option item = fn NONE => null | SOME x => item x;
fun list item xs = Json ("[" ^ space_implode "," (map (print o item) xs) ^ "]");

fun object fields =
  Json ("{" ^ space_implode "," (map (fn (k, v) => print (string k) ^ ":" ^ print v) fields) ^ "}");

end;
