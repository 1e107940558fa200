"""Where the notebooks are, and which one a word on the command line means."""

import glob
import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
IN_CHECKOUT = not (PACKAGE / "notebooks").is_dir()  # a wheel carries them inside the package
NOTEBOOKS = (PACKAGE.parent if IN_CHECKOUT else PACKAGE) / "notebooks"


class UsageError(Exception):
    """A request that is refused, with a message that says how to mend it."""


def series() -> list[Path]:
    """Our notebooks, in order."""
    return sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))


def select(words: list[str]) -> list[Path]:
    """The notebooks with these numbers, names or paths, once each and as typed; or the series."""
    return list(dict.fromkeys(notebook for word in words for notebook in _find(word))) or series()


def _find(word: str) -> list[Path]:
    """A path means that file. Only a bare number or name is looked up in the series."""
    path = Path(os.path.expanduser(word))  # the shells of Windows leave ~, * and ? to us
    has_folder = path.name != word
    if path.is_file() and (has_folder or path.suffix.lower() == ".ipynb"):
        ours = [notebook for notebook in series() if notebook.samefile(path)]
        return ours or [path.parent.resolve() / path.name]
    for pattern in (str(path), str(path).replace("[", "[[]")):
        found = sorted(glob.glob(pattern, recursive=True))
        if files := [file for file in found if file.endswith(".ipynb") and os.path.isfile(file)]:
            return [notebook for file in files for notebook in _find(file)]

    wanted = word.removesuffix(".ipynb").zfill(2)
    if matches := [nb for nb in series() if wanted in (nb.stem, nb.stem[:2], nb.stem[3:])]:
        return matches
    if word and path.is_dir():
        raise UsageError(f"{word} is a folder: name its notebooks, as in {path / '*.ipynb'}")
    if has_folder or "*" in word:
        raise UsageError(f"there is no notebook at {word}: check the path, which ends in .ipynb")
    valid = "\n  ".join(notebook.stem for notebook in series())
    raise UsageError(
        f"unknown notebook {word!r}. Give the path of a file, or the number or name of:\n  {valid}"
    )
