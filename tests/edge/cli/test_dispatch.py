"""What every command shares."""

import subprocess
import sys

import pytest

import edge.cli.main
import train.cli.main


@pytest.mark.parametrize("closed", ["<&-", ">&-", "2>&-"])
def test_a_run_needs_none_of_the_standard_streams(closed):
    command = [sys.executable, "-m", "edge", "run", "--source", "brainflow:synthetic", "--seconds", "0.5"]
    done = subprocess.run(["sh", "-c", f'exec "$@" {closed}', "sh", *command], capture_output=True, text=True)
    answer = tuple(
        f"rumblestrip: {part}" for part in ("settings", "sound", "driver", "headset", "not protected")
    )
    assert done.returncode == 0 and all(line.startswith(answer) for line in done.stderr.splitlines())
    assert "cannot open" not in done.stdout and "failed" not in done.stdout


@pytest.mark.parametrize("program", [edge.cli.main, train.cli.main])
def test_a_bare_command_lists_what_it_can_do(program, capsys):
    assert program.main([]) == 0
    out, err = capsys.readouterr()
    assert err == "" and all(f"\n    {name} " in out for name in program.COMMANDS)


@pytest.mark.parametrize(
    ("program", "typed", "offered"),
    [
        (edge.cli.main, "rumblestrip rep", "replay"),
        (edge.cli.main, "rumblestrip run --sens", "--sensitivity"),
        (edge.cli.main, "rumblestrip run --sensitivity h", "high"),
        (edge.cli.main, "rumblestrip replay dri", "drive.edf"),
        (train.cli.main, "rumblestrip-train fit --pers", "--personalise"),
    ],
)
def test_bash_completes_commands_flags_choices_and_files(program, typed, offered, capsys, tmp_path):
    assert program.main(["--completion", "bash"]) == 0
    (tmp_path / "completion").write_text(capsys.readouterr().out)
    (tmp_path / "drive.edf").touch()
    press_tab = """
        source completion
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        read -r -a registered < <(complete -p "$1")
        "${registered[-2]}"
        echo "${COMPREPLY[@]}"
    """
    command = ["bash", "-c", press_tab, "bash", *typed.split()]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.split() == [offered]
