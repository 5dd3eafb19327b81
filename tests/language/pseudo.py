"""A language whose letters are all full-width, so that any plain word in a text has escaped translation."""

import gettext
import re
from string import ascii_letters

from bhclp import load_sample
from bhclp.paths import APP_FOLDER

_WIDE = {ord(letter): ord(letter) + 0xFEE0 for letter in ascii_letters}
_THE_SAME_EVERYWHERE = "bhclp km GEM USD GeoPackage EPSG WGS lat lon et"  # the last joins a French list


class Pseudo(gettext.NullTranslations):
    def gettext(self, text):
        return re.sub(r"\{.*?\}|[^{]+", lambda part: part[0].translate({} if "{" in part[0] else _WIDE), text)

    def pgettext(self, _, text):
        return self.gettext(text)

    def ngettext(self, one, many, count):
        return self.gettext(one if count == 1 else many)


def catalogue(code):
    return gettext.NullTranslations() if code == "en" else Pseudo()


def words(text):
    return set(re.findall(r"[A-Za-z]{2,}", text))


def words_of_the_island():
    """Its files' names, its towns, and all that its tables and boundaries hold."""
    files = list((APP_FOLDER / "sample_data/island").iterdir())
    texts = [file.read_text() for file in files if file.suffix in (".csv", ".geojson")]
    texts += list(load_sample("island")[0].landmarks.names)
    return words(" ".join([_THE_SAME_EVERYWHERE, *texts, *(file.name for file in files)]))
