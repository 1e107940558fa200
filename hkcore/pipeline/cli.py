"""The `hkcore` command. Jupyter takes seconds to import, so it is loaded only once needed."""

import argparse
import sys
from pathlib import Path

from .. import __version__
from . import catalog
from .terminal import INTERRUPTED, REFUSED, complain


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("hkcore", description="The companion to arXiv:1409.7614.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser("reproduce", help="run notebooks; write their figures and verdicts")
    run.add_argument(
        "notebooks",
        nargs="*",
        metavar="NOTEBOOK",
        help="one of the series, such as 02, or the path of your own (default: the series)",
    )
    run.add_argument(
        "-p",
        nargs=2,
        metavar=("NAME", "VALUE"),
        help="set a parameter in each chosen notebook that has it",
    )
    run.add_argument(
        "--out", type=Path, metavar="DIR", help="default: figures, or variants with -p"
    )
    run.add_argument("--jobs", type=int, metavar="N", help="notebooks at once (default: all cores)")
    run.add_argument("--refresh", action="store_true", help="also rewrite the notebooks' outputs")

    commands.add_parser(
        "lab",
        help="open the notebooks in JupyterLab",
        usage="hkcore lab [-h] [DIR] [OPTION ...]",
        description="Copy the notebooks to DIR, overwriting nothing, and open them there. Without "
        "DIR, a checkout opens its own, and an installed package uses hkcore-notebooks.",
        epilog="Other options, such as --no-browser or --port 8890, go to JupyterLab.",
        allow_abbrev=False,
    )
    return parser


def main(argv: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        return _dispatch(sys.argv[1:] if argv is None else argv)
    except (catalog.UsageError, OSError) as error:
        complain(f"hkcore: {error}")
        return REFUSED
    except KeyboardInterrupt:  # before any notebook has started
        return INTERRUPTED


def _dispatch(words: list[str]) -> int:
    parser = make_parser()
    pairs, words = _take_pairs(words)
    args, others = parser.parse_known_args(words)
    if args.command == "lab":
        from .lab import lab

        lab(others)
        return 0

    if options := [word for word in others if word.startswith("-")]:
        parser.error(f"unrecognized arguments: {' '.join(options)}")
    if args.p:
        parser.error("write -p NAME VALUE as three words")
    notebooks = catalog.select(args.notebooks + others)
    from .reproduce import reproduce

    return reproduce(notebooks, pairs, args.out, args.jobs, args.refresh)


def _take_pairs(words: list[str]) -> tuple[list[list[str]], list[str]]:
    """Each -p NAME VALUE, and the other words. argparse would take -1/2 for an option."""
    pairs, others, rest = [], [], list(words)
    while rest:
        word = rest.pop(0)
        has_pair = len(rest) >= 2 and rest[1] not in ("-p", "--out", "--jobs", "--refresh")
        if word == "-p" and has_pair and words[0] == "reproduce":
            pairs.append([rest.pop(0), rest.pop(0)])
        else:
            others.append(word)
    return pairs, others
