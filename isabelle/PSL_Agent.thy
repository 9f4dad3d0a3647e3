theory PSL_Agent
  imports Main
begin

text \<open>Runs Isar text on proof states for the search engine. It declares no logical content.\<close>

ML_file \<open>agent/release.ML\<close>
ML_file \<open>agent/json.ML\<close>
ML_file \<open>agent/state.ML\<close>
ML_file \<open>agent/work.ML\<close>
ML_file \<open>agent/agent.ML\<close>
ML_file \<open>agent/bare.ML\<close>
ML_file \<open>agent/steps.ML\<close>
ML_file \<open>agent/theories.ML\<close>

text \<open>ML interfaces differ between releases. A unit that does not compile turns off one feature.\<close>

external_file \<open>agent/forks.ML\<close>
external_file \<open>agent/assumed.ML\<close>
external_file \<open>agent/foundations.ML\<close>
external_file \<open>agent/fact_index.ML\<close>
external_file \<open>agent/relevance.ML\<close>
external_file \<open>agent/survey.ML\<close>
external_file \<open>agent/portraits.ML\<close>
external_file \<open>agent/precedents.ML\<close>
external_file \<open>agent/collections.ML\<close>
external_file \<open>agent/locales.ML\<close>
external_file \<open>agent/sizes.ML\<close>
external_file \<open>agent/terms.ML\<close>
external_file \<open>agent/constants.ML\<close>
external_file \<open>agent/cases.ML\<close>
external_file \<open>agent/names.ML\<close>
external_file \<open>agent/statements.ML\<close>
external_file \<open>agent/lookup.ML\<close>
external_file \<open>agent/used.ML\<close>
external_file \<open>agent/axioms.ML\<close>
external_file \<open>agent/matches.ML\<close>
external_file \<open>agent/arithmetic.ML\<close>
external_file \<open>agent/solver.ML\<close>
external_file \<open>agent/equalities.ML\<close>
external_file \<open>agent/instances.ML\<close>
external_file \<open>agent/sledgehammer.ML\<close>
external_file \<open>agent/quickcheck.ML\<close>
external_file \<open>agent/nitpick.ML\<close>

setup \<open>
  fold PSL_Agent.load_unit
   [("checking proofs in parallel", ["forks.ML"]),
    ("tracking of sorry and oracles", ["assumed.ML"]),
    ("verify", ["foundations.ML"]),
    ("fact selection", ["fact_index.ML", "relevance.ML"]),
    ("Dynamic", ["survey.ML"]),
    ("learning", ["portraits.ML"]),
    ("learning from the library", ["precedents.ML"]),
    ("collections of rules", ["collections.ML"]),
    ("interpreting premises", ["locales.ML"]),
    ("forward reasoning", ["axioms.ML", "matches.ML"]),
    ("lemma invention", ["sizes.ML", "terms.ML"]),
    ("library functions and misspelt constants", ["constants.ML"]),
    ("named cases", ["cases.ML"]),
    ("similar names of facts", ["names.ML"]),
    ("statements of facts", ["statements.ML"]),
    ("looking up facts", ["lookup.ML"]),
    ("facts of a derivation", ["used.ML"]),
    ("instances of facts", ["axioms.ML", "arithmetic.ML", "solver.ML", "equalities.ML", "instances.ML"]),
    ("Sledgehammer", ["sledgehammer.ML"]),
    ("Quickcheck", ["sizes.ML", "quickcheck.ML"]),
    ("Nitpick", ["nitpick.ML"])]
\<close>

end
