"""What an assistant is told when it connects."""

GUIDE = """Proof search for Isabelle/HOL. Isabelle has checked every script that comes back.

1. State the lemma with `sorry`, and call `prove` on FILE:LINE. Many goals need no more.
2. If it is `refuted`, the statement is false: read `counterexample` and `mistake`. Change the
   statement only if that is yours to change.
3. If it stays open, call `goal` for its definitions, facts and likely inductions. Look a fact up
   with `find_facts` instead of guessing its name.
4. Write the idea as a skeleton: the induction or case split, and a `have` for each thought, all
   with `sorry`. `try_proof` with `proof (induct xs)` alone gives the names of the cases.
5. Give the skeleton to `try_proof` with `fill`. It searches each `sorry` and each step that fails,
   and returns the text. Break what is left in `holes` into smaller claims. A hole with a
   `counterexample` is a false claim: generalise with `arbitrary:`, or add a premise.
6. Put the text into the file once its `outcome` is `closed`. A proof with `assumes` rests on
   lemmas that still have `sorry`.

`try_methods` tries several methods at once. `repair` mends proofs that fail, and `improve` makes
passing ones faster. `explain` shows why a PSL strategy of yours fails.

A theory is done only when `check` says `checks: true`. The first call starts Isabelle, which takes
some seconds; later calls run only what has changed. Each tool takes `text` for a draft, and only
`write` changes a file."""
