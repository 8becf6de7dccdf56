"""The commands of the tutorial and of the meeting's case print what their pages show."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "docs/examples"


def steps(name):
    """Each command with the output shown for it, where a line of `...` stands for any lines."""
    page = (ROOT / name).read_text(encoding="utf-8")
    transcript = "".join(re.findall(r"```console\n(.*?)```", page, re.DOTALL))
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", transcript, re.MULTILINE)


def follow(name, cli, monkeypatch):
    """Run a page's commands, and return the exit codes of its checks."""
    verdicts, code = [], 0
    for command, shown in steps(name):
        printed = ""
        match shlex.split(command):
            case ["cp", "-r", source, target]:
                shutil.copytree(ROOT / source, target)
            case ["cd", folder]:
                monkeypatch.chdir(folder)
            case ["echo", "$?"]:
                printed = f"{code}\n"
            case ["tracker", *arguments]:
                outcome = cli(*arguments)
                printed, code = outcome.err + outcome.out, outcome.code
                if arguments[0] == "check":
                    verdicts.append(code)
                else:
                    assert code == 0, printed
            case _:
                pytest.fail(f"this test cannot run `{command}`")
        pattern = r"(?:.*\n)*".join(map(re.escape, shown.split("...\n")))
        assert re.fullmatch(pattern, printed), f"$ {command}\n{printed}"
    return verdicts


@pytest.mark.parametrize("today", ["2025-06-03T09:00Z", "2060-01-01T09:00Z"])
def test_the_tutorial_can_be_followed_on_any_date(cli, monkeypatch, set_time, today):
    set_time(today)
    assert follow("docs/tutorial.md", cli, monkeypatch) == [3, 3, 0]


def test_the_meetings_case_can_be_followed_and_read_from_python(cli, monkeypatch, set_time, capsys):
    set_time("2025-03-03T09:00Z")
    assert follow("docs/meeting.md", cli, monkeypatch) == [3]
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    [code] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(code, {})
    assert set(re.findall(r"TILL-\d+", capsys.readouterr().out)) == {"TILL-293", "TILL-323"}


def test_the_readme_quotes_the_meetings_case():
    [(command, quoted)] = steps("README.md")
    assert set(quoted.splitlines()) <= set(dict(steps("docs/meeting.md"))[command].splitlines())


@pytest.mark.parametrize("examples", [EXAMPLES, EXAMPLES / "till"], ids=["shop", "till"])
def test_the_exports_are_those_that_the_script_invents(tmp_path, examples):
    runpy.run_path(str(examples / "invent.py"))["write_exports"](tmp_path)
    invented, shipped = (
        {file.name: file.read_text(encoding="utf-8") for file in folder.glob("*.csv")}
        for folder in (tmp_path, examples)
    )
    assert invented
    assert invented == shipped
