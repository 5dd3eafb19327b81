"""The sample studies. Links name them by key and their sites by id, so neither may change."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from bhclp.model.errors import InputError
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.paths import APP_FOLDER
from bhclp.reading.assemble import read_files
from bhclp.reading.formats.uploads import Files, uploads_at

CREDIT = "Data: GeoNames (geonames.org), CC BY 4.0. It lists settlements and is no census."


class Sample(NamedTuple):
    title: str
    size: str
    settings: Settings


SAMPLES = {
    "el-salvador": Sample("El Salvador", "102 towns", Settings(5, 8, 20, 8, 3)),
    "honduras": Sample("Honduras", "544 towns and villages", Settings(10, 18, 45, 10, 4)),
    "brazil": Sample("Brazil", "5,749 towns", Settings(50, 80, 200, 30, 10)),
}
DEFAULT_SAMPLE = "honduras"


def sample_path(key: str) -> Path:
    return APP_FOLDER / "sample_data" / f"{key}.csv"


@cache
def load_sample(key: str = DEFAULT_SAMPLE) -> tuple[Study, Settings]:
    """A sample's study, and settings that give it an interesting frontier."""
    if key not in SAMPLES:
        raise InputError(f"There is no such sample. The samples are {', '.join(SAMPLES)}.")
    study = read_files(Files(uploads_at(sample_path(key)))).study
    return replace(study, name=SAMPLES[key].title, credit=CREDIT), SAMPLES[key].settings
