"""A wind, battery and diesel plant burns the same fuel in synthetic years as in recorded ones."""

import runpy
from pathlib import Path

import pytest

STUDY = Path(__file__).parents[2] / "studies" / "synth" / "figures.py"


@pytest.mark.parametrize("site", ["MERRA-2", "Buoy 46026"])
def test_fuel_has_the_same_mean_and_spread(data_dir, site):
    study = runpy.run_path(str(STUDY))
    recorded, drawn = study["fuel_on_both"](study["sites"](data_dir)[site]["wind"])
    assert len(recorded) >= 8 and len(drawn) == 200
    assert drawn.mean() == pytest.approx(recorded.mean(), rel=0.02)
    assert drawn.std(ddof=1) == pytest.approx(recorded.std(ddof=1), rel=0.3)
