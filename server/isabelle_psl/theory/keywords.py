"""The Isar keywords that the scanner must know without asking Isabelle.

A command missing here is harmless next to well-formed PSL, which ends by itself.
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

DIAGNOSTICS = _words(
    """ML_command ML_val find_consts find_theorems nitpick nunchaku print_cases print_facts
    print_state print_statement print_theorems prop quickcheck refute sledgehammer solve_direct
    term thm try try0 txt text typ value values"""
)
"""Commands that leave a goal as it is."""

THEORY_COMMANDS = THEOREMS | _words(
    """ML ML_file abbreviation adhoc_overloading attribute_setup axiomatization bnf bundle class
    codatatype code_datatype code_pred code_printing coinductive coinductive_set consts context
    copy_bnf corec corecursive datatype declaration declare default_sort definition end experiment
    export_code free_constructors friend_of_corec fun fun_cases function functor
    global_interpretation hide_class hide_const hide_fact hide_type inductive inductive_cases
    inductive_set inductive_simps instance instantiation interpretation lemmas lift_bnf
    lift_definition local_setup locale method method_setup named_theorems no_notation no_syntax
    nominal_datatype nominal_function nominal_inductive nominal_termination notation notepad
    overloading partial_function primcorec primcorecursive primrec quotient_definition
    quotient_type record setup setup_lifting simproc_setup specification subclass sublocale syntax
    termination theory translations type_notation type_synonym typedecl typedef unbundle"""
)

COMMANDS = (
    HOLES
    | PROOF_STEPS
    | DIAGNOSTICS
    | THEORY_COMMANDS
    | _words(
        """ML_prf also assume begin case chapter consider define finally fix from have hence include
        interpret let moreover next note obtain paragraph presume private qed qualified section
        show subparagraph subsection subsubsection text_raw then thus ultimately with write { }"""
    )
)

_COMPLETE_ALONE = HOLES | _words(
    r"""back begin defer done end next nitpick nunchaku print_cases print_facts print_state
    print_theorems proof qed quickcheck refute sledgehammer solve_direct subgoal termination
    instance try try0 . .. \<proof> { }"""
)

NEEDS_ARGUMENT = (COMMANDS - _COMPLETE_ALONE) | _words(
    """and assumes constrains defines fixes for if imports in includes is notes obtains rewrites
    shows when where : = | , ( ["""
)
"""What follows one of these is its argument, whatever it is called."""
