"""Random streams, keyed so that no draw depends on workers, batches or the rest of the design."""

import hashlib

import numpy as np


def stream(seed: int, trial: int, process: str, name: str = "") -> np.random.Generator:
    """The generator of one process (and asset) in one trial. The same key always gives the same draws."""
    # The length keeps ("a", "b c") apart from ("a b", "c").
    key = f"{seed:d} {trial:d} {len(process)} {process} {name}".encode()
    entropy = np.frombuffer(hashlib.blake2b(key, digest_size=16).digest(), dtype="<u4").astype(np.uint32)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(entropy)))
