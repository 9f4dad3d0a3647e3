import re
import time

from isabelle_psl.cli.activity import Activity


def test_what_is_loading_is_said_again_while_isabelle_is_silent(capsys):
    said = ""
    with Activity(quiet_seconds=0.01) as activity:
        activity.status("Reading the sources of HOL")
    with activity:
        activity.status("Loading Lib.Long")
        for _ in range(3000):
            if (said := said + capsys.readouterr().err).count("Lib.Long") > 1:
                break
            time.sleep(0.01)
    assert len(re.findall(r"(?m)^After \d+ s: Loading Lib.Long$", said)) > 1


def test_nothing_is_said_once_the_work_is_over(capsys):
    activity = Activity(quiet_seconds=0.01)
    activity.status("Loading Lib.Long")
    activity.clear()
    with activity:
        time.sleep(0.1)
    assert capsys.readouterr().err == ""
