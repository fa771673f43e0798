"""What only a real process shows: signals, pipes, encodings and imports."""

import os
import signal
import subprocess
import sys

import pytest

RATE = [sys.executable, "-m", "rateproof", "experience", "rate", "-", "--projection", "1"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
HEAD = "group,premium,claims\n"
MANY = (HEAD + "".join(f"g{n},1000,500\n" for n in range(20_000))).encode()
ONE = f"{HEAD}A,1000,500\n".encode()

posix_only = pytest.mark.skipif(os.name != "posix", reason="POSIX signals and pipes")


@posix_only
def test_ctrl_c_ends_quietly():
    def restore_signal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits it as ignored

    with subprocess.Popen(RATE, preexec_fn=restore_signal, **PIPES) as process:
        process.stdin.write(MANY)  # more than a pipe holds, so the command is reading by now
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.communicate() == (b"", b"")
    assert process.returncode == 130


@posix_only
@pytest.mark.parametrize("content", [MANY, ONE], ids=["long", "short"])
def test_a_closed_pipe_ends_quietly(content):
    with subprocess.Popen(RATE, **PIPES) as process:
        process.stdout.close()
        assert process.communicate(content)[1] == b""
    assert process.returncode == 141


def test_a_terminal_without_greek():
    done = subprocess.run(
        RATE,
        input=f"{HEAD}Ω,1000,500".encode("utf-16"),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert rb"\u03a9" in done.stdout


def test_a_file_on_standard_input_is_not_replaced(tmp_path):
    path = tmp_path / "book.csv"
    path.write_bytes(ONE)
    with path.open() as book:
        done = subprocess.run([*RATE, "-o", path], stdin=book, capture_output=True, text=True)
    assert "is an input" in done.stderr
    assert path.read_bytes() == ONE


@pytest.mark.parametrize(
    ("commands", "unwanted"),
    [
        (["--help", "equalise --help"], "numpy pandas"),
        (
            ["equalise", "credibility", "experience rate --projection 1", "experience refund"],
            "sympy control matplotlib narwhals",
        ),
    ],
)
def test_commands_load_only_what_they_need(commands, unwanted):
    script = (
        "import sys; from rateproof.cli import run\n"
        f"assert not any(run(command.split()) for command in {commands})\n"
        f"print('loaded', *sys.modules.keys() & {unwanted.split()})"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"loaded"
