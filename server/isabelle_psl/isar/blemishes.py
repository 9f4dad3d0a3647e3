"""What a reviewer would send a script back for, as far as its text shows."""

import re
from collections import Counter

_TERM = re.compile(r'"[^"]*"|\\<open>.*?\\<close>', re.DOTALL)
_PATTERNS = {
    "`goal_cases` for one goal": r"(?m)^( *)proof .*goal_cases.*\n(?:\1 .*\n)*\1qed$",
    "An automatic method opens a proof": r"proof \(?(?:auto|simp|simp_all|clarsimp|force|safe)\b",
    "A numbered case with a label": r"case \S+: \(?\d",
    "`insert` or a tactic": r"\(insert |\w_tac\b",
    "`apply` or `back`": r"\b(?:apply|back|subgoal)\b",
    "A local fact in a method": r"by \((?:metis|meson|simp|auto) [^\n]*\b(?:assms|that|IH|prems)\b",
}


def blemishes(script: str) -> list[str]:
    bare = _TERM.sub("T", script)
    found = [name for name, pattern in _PATTERNS.items() if re.search(pattern, bare)]
    if re.search(r"\bnum\.(?:Bit[01]|One)\b", script):
        found.append("A numeral as its constructors")
    claims = re.findall(r'(have|show) (?:\S+: )?("[^"]*")', script)
    if any(("show", text) in claims for keyword, text in claims if keyword == "have"):
        found.append("A claim that restates its goal")
    cases = re.findall(r"(?m)^( *)case .*\n *(?:then )?show \?\w+\s+(by .*)", bare)
    if any(count > 2 for count in Counter(cases).values()):
        found.append("Like cases, one by one")
    return found
