"""Whatever slip a theory has, `--write` keeps the author's text. Shares no code with the product.

For a larger run: python -m tests.slips THEORY... --slips N --seed S [--keep DIR]
"""
