import re
from datetime import datetime
from html.parser import HTMLParser

import pytest

from isabelle_psl.errors import PslError
from isabelle_psl.proving import Outcome, Result
from isabelle_psl.proving.model.runner import Theory
from isabelle_psl.reporting.page import Run, duration, render, write_page
from isabelle_psl.result import Rewritten
from isabelle_psl.theory import SymbolTable, read_source

MARKUP = "<script>alert(1)</script><img src=x>{{ 7*7 }}"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def run(tmp_path):
    path = tmp_path / "<b>.thy"
    lemmas = "".join(f"lemma {name}: P sorry\n" for name in ("a", "b", "c", '"<i>"'))
    path.write_text(f"theory T imports Main begin\n{lemmas}end")
    theory = Theory(read_source(path))
    results = [
        Result(Outcome.PROVED, "by (rule \\<alpha>)", goal="\\<alpha> < 1", assumes=("hope",)),
        Result(Outcome.REFUTED, counterexample="xs = [a]"),
        Result(Outcome.PARTIAL, MARKUP, 0, 0, MARKUP, (MARKUP,), MARKUP, (MARKUP,), MARKUP),
    ]
    theory.results = dict(zip(theory.sites, results, strict=False))
    return Run([theory], datetime(2030, 1, 2, 22, 0), 3 * 3600, [60.0], [MARKUP], MARKUP)


def test_it_shows_goals_scripts_and_counterexamples(run):
    text = Page(render(run, SymbolTable({"\\<alpha>": "α"}).to_unicode)).text
    for words in ("Proved 1 of 4 goals", "α < 1", "by (rule \\<alpha>)", "hope", "xs = [a]"):
        assert words in text
    assert "<i> not reached" in text
    assert "ran 3 h 0 min" in text


def test_it_needs_nothing_else_and_users_text_stays_text(run):
    html = render(run)
    page = Page(html)
    assert page.text.count(MARKUP) == 8
    assert not page.tags & {"script", "img", "link", "b", "i"}
    assert all(link.startswith("#") for link in page.links)
    assert not re.search(r"url\((?!#)|@import", html)


def test_the_plot_has_a_step_for_each_proof(run):
    def levels(times):
        run.proof_times = times
        path = re.search(r'<g id="proved">\s*<path d="([^"]*)"', render(run))[1]
        return len(set(re.findall(r"[ML] \S+ (\S+)", path)))

    assert [levels([]), levels([60]), levels([5000, 60, 900])] == [1, 2, 4]


def test_a_page_that_cannot_be_written_leaves_nothing_behind(run, tmp_path):
    (tmp_path / "out" / "night.html").mkdir(parents=True)
    with pytest.raises(PslError, match=r"night\.html: not written"):
        write_page(run, tmp_path / "out" / "night.html")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["night.html"]


def test_durations():
    assert [duration(s) for s in (0.04, 59.9, 3725)] == ["0.0 s", "1 min 0 s", "1 h 2 min"]


def test_an_outline_and_a_mistake_are_shown_as_text(run):
    (theory,) = run.theories
    texts = {name: f"{name} {MARKUP}" for name in ("outline", "mistake", "correction")}
    theory.results[theory.sites[3]] = Result(Outcome.TIMEOUT, **texts)
    page = Page(render(run))
    assert all(text in page.text for text in texts.values())
    assert not page.tags & {"script", "img"}


def test_a_rewriting_counts_as_no_proof(run):
    (theory,) = run.theories
    lines = (Rewritten(5, "op +", "(+)"),)
    theory.results[theory.sites[3]] = Result(Outcome.PROVED, "(+)", rewritten=lines)
    html = render(run)
    assert "Proved 1 of 3 goals" in Page(html).text
    assert "<th>rewritten</th>" in html
