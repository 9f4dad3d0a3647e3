"""The `isabelle-psl` command."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from isabelle_psl import __version__
from isabelle_psl.cli.text import printable
from isabelle_psl.errors import PslError

# Each is a module of this package, imported only when it is asked for.
COMMANDS = {
    "prove": "find proofs for the search commands and holes of theories",
    "repair": "mend the proofs of theories that no longer pass",
    "improve": "make proofs that pass faster, sturdier and shorter",
    "verify": "say whether theories would build, and what their theorems rest on",
    "check": "check strategies, without Isabelle",
    "judge": "measure strategies on the `by` proofs of existing theories",
    "doctor": "try Isabelle, its provers and its counterexample finders",
    "install": "download Isabelle",
    "lsp": "run the language server on standard input and output",
    "mcp": "serve coding assistants on standard input and output",
    "component": "register the Isabelle component, for Isabelle/jEdit",
    "ide": "serve a running Isabelle (the component starts this itself)",
}
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="isabelle-psl", description="Proof search for Isabelle/HOL"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize())
        if arguments[:1] == [name]:
            module = importlib.import_module(f"isabelle_psl.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Messages quote files, which may have letters that the locale lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(args.run(args))
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (PslError, OSError) as error:
        print(f"isabelle-psl: {printable(str(error))}", file=sys.stderr)
    except Exception as error:
        if os.environ.get("ISABELLE_PSL_DEBUG"):
            raise
        hint = "Please report it; ISABELLE_PSL_DEBUG=1 shows where it happened."
        print(f"isabelle-psl: internal error: {error!r}. {hint}", file=sys.stderr)
    return 2
