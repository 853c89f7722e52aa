"""The site, its clock and the panels against the sun."""

from collections.abc import Iterator

from mcrisk.errors import Problem
from mcrisk.inputs.clocks import solar_noon_h
from mcrisk.plausibility.subject import Subject, shown
from mcrisk.year import clock_time

# Solar noon on the standard time of real zones; only western China's is later.
_NOON_H = 10.5, 14.6
_TROPIC_DEG = 23.5


def doubts(subject: Subject) -> Iterator[Problem]:
    design, sun = subject.design, subject.year.sun
    if sun is None or design.solar is None:
        return
    sky, site = sun.sky, design.site
    # Two records are checked against the sun and each other as they are read, and may share any clock.
    if site.timezone and site.longitude is not None and not (design.solar.file and design.load.file):
        noon_h = solar_noon_h(site.longitude, sky.utc_offset_h)
        if not _NOON_H[0] <= noon_h <= _NOON_H[1]:
            what = f"{shown(site.longitude)} puts solar noon at {clock_time(noon_h)} on the site's clock"
            yield Problem("site.longitude", what, "West is negative: check its sign, and site.timezone.")
    if (months := design.solar.monthly_ghi_kwh_m2_day) and abs(sky.latitude) > _TROPIC_DEG:
        june, december = sum(months[4:7]), sum(months[10:]) + months[0]
        if (june < 0.8 * december) if sky.latitude > 0 else (december < 0.8 * june):
            what = f"{shown(sky.latitude)} puts the sunniest months of [solar] in winter"
            yield Problem("site.latitude", what, "South is negative, and the months begin with January.")
    for name, asset in design.assets.items() if sun.plane is None else ():
        yield from asset.sun_doubts(sky.latitude, f"assets.{name}")
