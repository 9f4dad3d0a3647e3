"""Three sessions in two ROOT files, with two theories of the same name."""

FILES = {
    "ROOTS": "# both\nupper\nlower\n",
    "lower/ROOT": """
        session Lower = HOL + directories sub theories Middle "HOL-Library.Phantom_Type"
        session Twin in twin = HOL + theories Base""",
    "lower/Middle.thy": r"""theory Middle imports Base begin LOG
        lemma twice_zero: "twice 0 = 0" sorry
        end""",
    "lower/sub/Base.thy": r"""theory Base imports Main begin LOG
        ML_file "../ml/helper.ML"
        strategy Open_Up = Thens [Unfolding (Auto), IsSolved]
        definition twice :: "nat \<Rightarrow> nat" where "twice n = n + n"
        lemma twice_even: "even (twice n)" sorry
        end""",
    "lower/ml/helper.ML": "val helper = 1;",
    "lower/Unlisted.thy": 'theory Unlisted imports Main begin LOG lemma unlisted: "True" sorry end',
    "lower/twin/Base.thy": r"""theory Base imports Main begin LOG
        definition twice :: "nat \<Rightarrow> nat" where "twice n = n + 1"
        lemma twin_even: "even (twice n)" sorry
        end""",
    "upper/ROOT": 'session Upper = Lower + sessions "HOL-Library" theories A_Top',
    "upper/A_Top.thy": r"""theory A_Top imports Lower.Middle "HOL-Library.Phantom_Type" begin LOG
        lemma twice_one: "twice 1 = 2" find_proof Open_Up oops
        end""",
}


def write_project(folder, log=None):
    """Loading a theory adds its file's name to `log`."""
    for name, text in FILES.items():
        entry = f'ML \\<open>File.append (Path.explode "{log}") "{name} "\\<close>' if log else ""
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("LOG", entry))
    return folder
