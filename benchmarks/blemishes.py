"""How many scripts a reviewer would send back."""

from collections import Counter

from isabelle_psl.isar.blemishes import blemishes


def blemish_table(scripts):
    long = [script for script in scripts if "\n" in script]
    counts = Counter(name for script in scripts for name in blemishes(script))
    total = sum(bool(blemishes(script)) for script in scripts)
    lines = [f"{total} of {len(scripts)} scripts have a blemish; {len(long)} have several lines."]
    return "\n".join(lines + [f"- {name}: {count}" for name, count in counts.most_common()])
