"""`bddrel examples`."""

import re
from importlib.resources import files
from pathlib import Path

import click

from bddrel.analyses.base_result import FORMAT
from bddrel.core.errors import ModelError
from bddrel.core.files import write_atomically
from bddrel.core.text import printable
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import json_option
from bddrel_cli.output import print_json

_ENDINGS = (".yaml", ".xml", ".inp", ".m", ".csv", ".py")
_TITLE = r'^name: "?(.*?)"?$|\A# (.*)\nGate,|<label>(.*)</label>|<!-- (.*) -->|^(?:\[TITLE]\n|%\w+ +)(.*)|, name="(.*)"'


@click.command(cls=GroupedCommand)
@OptionGroup.EVERYDAY.option(
    "--copy", "folder", type=click.Path(path_type=Path), metavar="FOLDER", help="Copy the examples into this folder."
)
@json_option
def examples(folder: Path | None, as_json: bool) -> None:
    """List the example models, or copy them into a folder. A file that you have changed is never replaced."""
    entries = sorted(files("bddrel.examples").iterdir(), key=lambda entry: entry.name)
    texts = {entry.name: entry.read_text("utf-8") for entry in entries if _is_example(entry.name)}
    if folder:
        _copy(texts, folder)
    titles = {name: _title(text) for name, text in texts.items()}
    if as_json:
        print_json({"format": FORMAT, "examples": [{"file": name, "name": title} for name, title in titles.items()]})
    else:
        for name, title in titles.items():
            click.echo(printable(f"{(folder or Path()) / name!s:<{len(str(folder or '')) + 22}} {title}"))


def _is_example(name: str) -> bool:
    return name.endswith(_ENDINGS) and not name.startswith("_")


def _title(text: str) -> str:
    found = re.search(_TITLE, text, re.M)
    return "".join(found.groups("")) if found else ""


def _copy(texts: dict[str, str], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        there = {name: (folder / name).read_bytes() for name in texts if (folder / name).exists()}
    except OSError as error:
        raise ModelError(str(folder), f"the examples cannot be copied there: {error.strerror}") from None
    if changed := [name for name, content in there.items() if content != texts[name].encode()]:
        raise ModelError(
            str(folder / changed[0]), "a different file already has this name; move that file, or choose another folder"
        )
    for name, text in texts.items():
        write_atomically(folder / name, text.encode())
