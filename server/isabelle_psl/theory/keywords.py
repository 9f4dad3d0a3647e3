"""The Isar keywords that the scanner must know without asking Isabelle.

These are the commands of Main and of the libraries that come with Isabelle/HOL. One missing here is
harmless next to well-formed PSL, which ends by itself.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SEARCH_COMMANDS = _words("find_proof try_hard try_hard_all try_hard_one try_parallel")
HOLES = _words("sorry oops")
THEOREMS = _words("theorem lemma corollary proposition schematic_goal")
TYPE_DECLARATIONS = _words("codatatype datatype record type_synonym typedecl typedef")

PROOF_STEPS = _words(
    r"""apply apply_end back by defer done including prefer proof subgoal supply unfolding using
    . .. \<proof>"""
)
"""Commands that go on with an open goal."""

CLAIMS = _words("assume consider define have hence interpret let obtain presume show thus")
"""Commands in which the author states something within a proof."""

PROOF_COMMANDS = (
    PROOF_STEPS
    | CLAIMS
    | _words("also case finally fix from moreover next note qed then ultimately with { }")
)
PROSE = _words("chapter paragraph section subparagraph subsection subsubsection text text_raw txt")

_RARE_DIAGNOSTICS = _words(
    """approximate class_deps code_deps code_thms compile_generated_files export_generated_files
    find_unused_assms full_prf help locale_deps prf print_ML_antiquotations print_abbrevs
    print_antiquotations print_attributes print_bnfs print_bundles print_case_translations
    print_claset print_classes print_codeproc print_codesetup print_coercions print_commands
    print_context print_context_tracing print_definitions print_defn_rules print_induct_rules
    print_inductives print_interps print_locale print_locales print_methods print_options
    print_orders print_quot_maps print_quotconsts print_quotients print_quotientsQ3 print_quotmapsQ3
    print_record print_rules print_simpset print_syntax print_term_bindings print_theory
    print_trans_rules real_expansion real_limit scala_build_generated_files smt_status spark_status
    test_code thm_deps thm_oracles thy_deps unused_thms values_prolog welcome"""
)
_RARE_THEORY_COMMANDS = _words(
    """ML_export ML_file_debug ML_file_no_debug ROOTS_file SML_export SML_file SML_file_debug
    SML_file_no_debug SML_import activate_lazy_type activate_lazy_types alias atom_decl bibtex_file
    bnf_axiomatization boogie_file case_of_simps code_identifier code_lazy_type code_monad
    code_reflect code_reserved coinduction_upto cpodef datatype_compat datatype_record
    deactivate_lazy_type deactivate_lazy_types domain domain_isomorphism domaindef equivariance
    external_file extract extract_type fixrec generate_file import_const_map import_file import_tptp
    import_type_map judgment lemmas_with lifting_forget lifting_update nitpick_params
    no_adhoc_overloading no_translations no_type_notation nominal_inductive2 nominal_primrec
    nonterminal nunchaku_params old_rep_datatype oracle parametric_constant parse_ast_translation
    parse_translation pcpodef print_ast_translation print_lazy_types print_translation
    quickcheck_generator quickcheck_params realizability realizers recdef refute_params
    simps_of_case sledgehammer_params spark_end spark_open spark_open_vcg spark_proof_functions
    spark_types spark_vc statespace syntax_consts syntax_declaration syntax_types time_definition
    time_fun time_fun_0 time_function time_partial_function type_alias typed_print_translation
    unoverload_definition"""
)
RARE_COMMANDS = _RARE_DIAGNOSTICS | _RARE_THEORY_COMMANDS
"""Inside PSL, these are names of strategies."""

LOOKALIKES = _words("approximate coinduction_upto corec domain method")
"""Commands of a library, and common names in theories that do not import it."""

DIAGNOSTICS = _RARE_DIAGNOSTICS | _words(
    """ML_command ML_val find_consts find_theorems nitpick nunchaku print_cases print_facts
    print_state print_statement print_theorems prop quickcheck refute sledgehammer solve_direct
    term thm try try0 txt text typ value values"""
)
"""Commands that leave a goal as it is."""

_COMMON_THEORY_COMMANDS = _words(
    """ML ML_file abbreviation adhoc_overloading attribute_setup axiomatization bnf bundle class
    codatatype code_datatype code_pred code_printing coinductive coinductive_set consts context
    copy_bnf corec corecursive datatype declaration declare default_sort definition end experiment
    export_code free_constructors friend_of_corec fun fun_cases function functor
    global_interpretation hide_class hide_const hide_fact hide_type inductive inductive_cases
    inductive_set inductive_simps instance instantiation interpretation lemmas lift_bnf
    lift_definition local_setup locale method method_setup named_theorems no_notation no_syntax
    nominal_datatype nominal_function nominal_inductive nominal_termination notation notepad
    open_bundle overloading partial_function primcorec primcorecursive primrec quotient_definition
    quotient_type record setup setup_lifting simproc_setup specification subclass sublocale syntax
    termination theory translations type_notation type_synonym typedecl typedef unbundle"""
)

THEORY_COMMANDS = THEOREMS | _COMMON_THEORY_COMMANDS | _RARE_THEORY_COMMANDS

COMMANDS = (
    HOLES
    | PROOF_COMMANDS
    | PROSE
    | DIAGNOSTICS
    | THEORY_COMMANDS
    | _words("ML_prf begin include private qualified write")
)

_COMPLETE_ALONE = HOLES | _words(
    r"""back begin defer done end next nitpick nunchaku print_cases print_facts print_state
    print_theorems proof qed quickcheck refute sledgehammer solve_direct subgoal termination
    instance try try0 . .. \<proof> { }"""
)

NEEDS_ARGUMENT = (COMMANDS - RARE_COMMANDS - _COMPLETE_ALONE) | _words(
    """and assumes constrains defines fixes for if imports in includes is notes obtains rewrites
    shows when where : = | , ( ["""
)
"""What follows one of these is its argument, whatever it is called."""

_THEORY_GOALS = THEOREMS | _words(
    """bnf code_pred corecursive cpodef free_constructors friend_of_corec function functor
    global_interpretation instance interpretation lift_bnf lift_definition pcpodef primcorecursive
    quotient_definition quotient_type specification subclass sublocale termination typedef"""
)
_USUAL_KINDS = (
    ("thy_goal", _THEORY_GOALS),
    ("thy_decl", THEORY_COMMANDS),
    ("prf_goal", _words("consider have hence interpret obtain show subgoal thus")),
    ("qed", _words(r"by done qed sorry . .. \<proof>")),
    ("qed_global", _words("oops")),
    ("diag", DIAGNOSTICS | PROSE),
)


def usual_kind(keyword: str) -> str:
    """For an Isabelle that does not tell us."""
    return next((kind for kind, words in _USUAL_KINDS if keyword in words), "prf_decl")
