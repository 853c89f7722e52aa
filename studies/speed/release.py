"""This code beside an earlier commit: the Faial example with its report, and committing RTS-79 for a year.

Run in a clone: python studies/speed/release.py [COMMIT]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "studies"), str(ROOT / "tests")]

import common  # noqa: E402
import rts79  # noqa: E402

ROUNDS = 3
# It times the calls of `commit` in a run of 30 years, whatever else each code does.
COMMITTING = """
import json, sys, time
import mcrisk
from mcrisk.dispatch.commitment import Commitment

seconds, commit = [], Commitment.commit

def timed(*arguments):
    began = time.perf_counter()
    usage = commit(*arguments)
    seconds.append(time.perf_counter() - began)
    return usage

Commitment.commit = timed
cost = mcrisk.run(json.loads(sys.argv[1]), trials=30, workers=1).trials.total_present_cost.mean()
print(json.dumps([sorted(seconds)[len(seconds) // 2], cost]))
"""


def python(code_folder, *words):
    """What it prints."""
    own = os.environ | {"PYTHONPATH": str(code_folder)}
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, cwd=code_folder, env=own, check=True, stdout=subprocess.PIPE).stdout


def faial(code_folder, *words):
    """Seconds, and the width of the interval of the probability of loss."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        python(code_folder, "-m", "mcrisk", "run", "mcrisk/examples/faial.toml", "--out", out, *words)
        seconds, summary = time.perf_counter() - began, json.loads((Path(out) / "summary.json").read_bytes())
    return seconds, summary["probability_of_loss"]["high"] - summary["probability_of_loss"]["low"]


def main(commit="f077aad"):
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "x", "-C", earlier], input=archive.stdout, check=True)
        design = json.dumps(rts79.design(common.write_series(Path(earlier) / "load.txt", rts79.load_kw())))
        for folder in (earlier, ROOT):
            faial(folder, "--trials", 20)  # compiles
        runs = [[faial(folder) for folder in (earlier, ROOT)] for _ in range(ROUNDS)]
        years = [
            [json.loads(python(f, "-c", COMMITTING, design)) for f in (earlier, ROOT)] for _ in range(ROUNDS)
        ]
    (then, now), (slow, quick) = (map(min, zip(*rounds, strict=True)) for rounds in (runs, years))
    figures = [
        ("Faial with its report, s", then[0], now[0], 3),
        ("Width of its interval, points", 100 * then[1], 100 * now[1], 2),
        ("Committing a year of RTS-79, ms", 1e3 * slow[0], 1e3 * quick[0], 5),
        ("Its cost, million", slow[1] / 1e6, quick[1] / 1e6, 1),
    ]
    rows = [(name, f"{a:.2f}", f"{b:.2f}", f"{a / b:.3f}", least) for name, a, b, least in figures]
    common.table(f"Against {commit}", ["Measure", "Then", "Now", "Ratio", "At least"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
