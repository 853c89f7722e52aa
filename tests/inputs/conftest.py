import re
import tomllib

import numpy as np
import pandas as pd
import pytest

from mcrisk.errors import InputError
from mcrisk.inputs import read_series
from mcrisk.keys.series import SeriesFile, Site


class Desk:
    """Writes small files and reads them as a design's table would."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="data.csv"):
        if not isinstance(content, str | bytes):
            content = "\n".join(content) + "\n"
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def read(self, content=None, quantity="load", *, site=None, options=None, **keys):
        if content is not None:
            self.write(content)
        site = site if isinstance(site, Site) else Site(timezone=site)
        spec = SeriesFile(**{"file": "data.csv", **keys})
        return read_series(spec, quantity, base_dir=self.folder, site=site, key=quantity, **options or {})

    def refusal(self, *args, **keys):
        with pytest.raises(InputError) as caught:
            self.read(*args, **keys)
        assert all(problem.remedy for problem in caught.value.problems)
        return str(caught.value)

    def advised(self, *args, **keys):
        """The record that comes of doing what a refusal first says."""
        advice = re.search(r'\b(\w+) = (\{.*?\}|\[.*?"\]|".*?")', self.refusal(*args, **keys))
        return self.read(*args, **keys | tomllib.loads(advice[0]))

    @staticmethod
    def series(hours=8760, low=500, high=1500):
        """Values that tell every hour from its neighbours."""
        return np.random.default_rng(5).uniform(low, high, hours).round(2)

    @staticmethod
    def lines(values, start="2021-01-01", step="h", header="time,load_kw", form="%Y-%m-%d %H:%M", zone=None):
        stamps = pd.date_range(start, periods=len(values), freq=step, tz=zone).strftime(form)
        return [header, *(f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True))]

    @staticmethod
    def known(record):
        """The hour of the first value, and the values from there to the last."""
        flat = record.values.ravel()
        at = np.flatnonzero(np.isfinite(flat))
        return at[0], flat[at[0] : at[-1] + 1].tolist()


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture(scope="session")
def shared_desk(tmp_path_factory):
    """For property tests, which run many examples on one fixture."""
    return Desk(tmp_path_factory.mktemp("desk"))
