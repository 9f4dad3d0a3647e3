from isabelle_psl.prover.messages import without_markup, without_our_theories

END = "\x05\x06\x05"


def test_markup_goes_and_so_do_tooltips():
    position = f"\x05\x06position\x06line=1\x06file=x\x05 (line 1){END}"
    typed = f"\x05\x06xml_elem\x06xml_name=typing\x05\x05\x06xml_body\x05nat{END}n{END}"
    assert without_markup(f"Bad {typed}{position}\\<^here>\x05") == "Bad n (line 1)"


def test_our_own_theories_are_not_named():
    message = (
        'No such file\nThe error(s) above occurred for theory "Draft.A"'
        ' (line 1 of "/x/PSL_Imports_2.thy")\n(required by "Draft.PSL_Imports_2")'
        '\nThe error(s) above occurred for theory "Draft.PSL_Imports_2"'
    )
    expected = 'No such file\nThe error(s) above occurred for theory "Draft.A"'
    assert without_our_theories(message) == expected
