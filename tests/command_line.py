"""Running `bddrel` in the tests' own process."""

from click.testing import CliRunner

from bddrel_cli.main import main


def run(*arguments, text=None):
    return CliRunner().invoke(main, list(map(str, arguments)), input=text, catch_exceptions=False)
