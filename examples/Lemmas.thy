theory Lemmas
  imports Main
begin

text \<open>Each goal needs a lemma that is not stated here. Run: isabelle-psl prove examples/Lemmas.thy\<close>

section \<open>Accumulators\<close>

fun reverse_onto :: "'a list \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "reverse_onto [] seen = seen"
| "reverse_onto (x # xs) seen = reverse_onto xs (x # seen)"

theorem "reverse_onto xs [] = rev xs"
  oops

fun total :: "nat list \<Rightarrow> nat \<Rightarrow> nat" where
  "total [] s = s"
| "total (n # ns) s = total ns (s + n)"

theorem "total ns 0 = sum_list ns"
  oops

fun factorial :: "nat \<Rightarrow> nat" where
  "factorial 0 = 1"
| "factorial (Suc n) = Suc n * factorial n"

fun factorial_loop :: "nat \<Rightarrow> nat \<Rightarrow> nat" where
  "factorial_loop 0 p = p"
| "factorial_loop (Suc n) p = factorial_loop n (Suc n * p)"

theorem "factorial_loop n 1 = factorial n"
  oops

section \<open>Trees\<close>

datatype 'a tree = Tip | Fork "'a tree" 'a "'a tree"

fun labels :: "'a tree \<Rightarrow> 'a list" where
  "labels Tip = []"
| "labels (Fork l x r) = labels l @ x # labels r"

fun labels_onto :: "'a tree \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "labels_onto Tip rest = rest"
| "labels_onto (Fork l x r) rest = labels_onto l (x # labels_onto r rest)"

theorem "labels_onto t [] = labels t"
  oops

fun plant :: "'a::linorder \<Rightarrow> 'a tree \<Rightarrow> 'a tree" where
  "plant x Tip = Fork Tip x Tip"
| "plant x (Fork l y r) = (if x \<le> y then Fork (plant x l) y r else Fork l y (plant x r))"

fun grow :: "'a::linorder list \<Rightarrow> 'a tree" where
  "grow [] = Tip"
| "grow (x # xs) = plant x (grow xs)"

theorem "set (labels (grow xs)) = set xs"
  oops

theorem "length (labels (grow xs)) = length xs"
  oops

section \<open>Sorting\<close>

fun place :: "nat \<Rightarrow> nat list \<Rightarrow> nat list" where
  "place n [] = [n]"
| "place n (m # ms) = (if n \<le> m then n # m # ms else m # place n ms)"

fun arrange :: "nat list \<Rightarrow> nat list" where
  "arrange [] = []"
| "arrange (n # ns) = place n (arrange ns)"

theorem "sorted (arrange ns)"
  oops

section \<open>A compiler\<close>

datatype expr = Number int | Name string | Sum expr expr
datatype instr = Push int | Fetch string | Add

fun evaluate :: "(string \<Rightarrow> int) \<Rightarrow> expr \<Rightarrow> int" where
  "evaluate env (Number i) = i"
| "evaluate env (Name x) = env x"
| "evaluate env (Sum a b) = evaluate env a + evaluate env b"

fun perform :: "(string \<Rightarrow> int) \<Rightarrow> instr \<Rightarrow> int list \<Rightarrow> int list" where
  "perform env (Push i) stack = i # stack"
| "perform env (Fetch x) stack = env x # stack"
| "perform env Add stack = (case stack of j # i # rest \<Rightarrow> (i + j) # rest | _ \<Rightarrow> stack)"

fun run :: "(string \<Rightarrow> int) \<Rightarrow> instr list \<Rightarrow> int list \<Rightarrow> int list" where
  "run env [] stack = stack"
| "run env (c # cs) stack = run env cs (perform env c stack)"

fun compile :: "expr \<Rightarrow> instr list" where
  "compile (Number i) = [Push i]"
| "compile (Name x) = [Fetch x]"
| "compile (Sum a b) = compile a @ compile b @ [Add]"

theorem "run env (compile e) [] = [evaluate env e]"
  oops

end
