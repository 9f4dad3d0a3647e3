"""Goals for the tests of the window, and for its benchmark."""

TALLY = r"""fun tally :: "nat list \<Rightarrow> nat" where
  "tally [] = 0" | "tally (x # xs) = x + tally xs"
"""
EASY = 'lemma easy: "tally (xs @ ys) = tally xs + tally ys"'
FALSE = 'lemma wrong: "tally (xs @ ys) = tally xs"'
# True, and far beyond Sledgehammer.
HARD = r'lemma hard: "x ^ 3 + y ^ 3 = (z::nat) ^ 3 \<Longrightarrow> x * y = 0"'
ONTO = r"""fun onto :: "'a list \<Rightarrow> 'a list \<Rightarrow> 'a list" where
  "onto [] seen = seen" | "onto (x # xs) seen = onto xs (x # seen)"
"""
NEEDS_LEMMA = 'theorem reversal: "onto xs [] = rev xs"'
HAMMER_FOR_LONG = 'strategy = "Hammer"\ntimeout = 600'
