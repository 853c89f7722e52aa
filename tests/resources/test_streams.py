import subprocess
import sys

import numpy as np

from mcrisk.streams import stream


def test_every_part_of_the_key_matters():
    keys = [(1, 0, "a", ""), (2, 0, "a", ""), (1, 1, "a", ""), (1, 0, "b", ""), (1, 0, "a", "b c")]
    keys += [(1, 0, "a b", "c"), (11, 1, "a", ""), (1, 11, "a", ""), (2**70, 0, "a", "é")]
    assert len({stream(*key).random() for key in keys}) == len(keys)


def test_another_process_draws_the_same():
    code = "from mcrisk.streams import stream; print(stream(1, 2, 'outage', 'g1').random())"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert float(printed) == stream(np.int64(1), np.int64(2), "outage", "g1").random()
