"""The sample studies. Links name them by key and their sites by id, so neither may change."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from bhclp.language import joined, tr, tr_later
from bhclp.model.costs import Costs
from bhclp.model.errors import InputError
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.paths import APP_FOLDER
from bhclp.reading.assemble import read_files
from bhclp.reading.formats.uploads import Files, uploads_at

CREDIT = tr_later("Data: GeoNames (geonames.org), CC BY 4.0. It lists settlements and is no census.")
COSTS = Costs(300_000, 4_000_000, 2_500_000, "USD")  # invented, and the same for all samples


class Sample(NamedTuple):
    """The dashboard opens a sample under `rules`, with `opening` settings whose counts can meet them."""

    title: str
    size: str
    settings: Settings
    paths: Mapping[str, str]  # by role, within sample_data
    rules: Rules
    opening: Settings
    budget: float  # to try it in money with, at `COSTS`
    credit: str = CREDIT

    @property
    def files(self) -> Files:
        folder = APP_FOLDER / "sample_data"
        return Files(**{role: uploads_at(folder / path) for role, path in self.paths.items()})


_ISLAND_SETTINGS = Settings(60, 60, 60, 10, 2)
SAMPLES = {
    "el-salvador": Sample(
        "El Salvador",
        tr_later("{count:,} towns", count=102),
        Settings(5, 8, 20, 8, 3),
        {"demand": "el-salvador.csv"},
        Rules(min_town=(0, 30_000), per_region=1),
        Settings(5, 8, 20, 13, 4),
        20e6,
    ),
    "honduras": Sample(
        "Honduras",
        tr_later("544 towns and villages"),
        Settings(10, 18, 45, 10, 4),
        {"demand": "honduras.csv"},
        Rules(min_town=(2_000, 20_000), per_region=1),
        Settings(10, 18, 45, 18, 4),
        25e6,
    ),
    "brazil": Sample(
        tr_later("Brazil"),
        tr_later("{count:,} towns", count=5_749),
        Settings(50, 80, 200, 30, 10),
        {"demand": "brazil.csv"},
        Rules(min_town=(20_000, 200_000), per_region=1),
        Settings(50, 80, 200, 30, 10),
        50e6,
    ),
    "island": Sample(
        tr_later("Talunea (invented)"),
        tr_later("an island with a population grid, facilities and roads"),
        _ISLAND_SETTINGS,
        {
            "demand": "island/population.tif",
            "existing": "island/facilities.csv",
            "regions": "island/regions.geojson",
            "network": "island/roads.osm.pbf",
        },
        Rules(min_town=(1_500, 12_000), per_region=1),
        _ISLAND_SETTINGS,
        8e6,
        tr_later("Talunea is invented. Its land, people, names, roads and facilities are not real."),
    ),
}
DEFAULT_SAMPLE = "honduras"


@cache
def load_sample(key: str = DEFAULT_SAMPLE) -> tuple[Study, Settings]:
    """A sample's study, under no rules, and settings that give it an interesting frontier."""
    if key not in SAMPLES:
        raise InputError(tr("There is no such sample. The samples are {names}.", names=joined(", ", SAMPLES)))
    sample = SAMPLES[key]
    return replace(read_files(sample.files).study, name=sample.title, credit=sample.credit), sample.settings
