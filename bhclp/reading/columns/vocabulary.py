"""What columns are called in English, Portuguese, Spanish, French and German."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

PART_MARK = " / "  # between the rows of a header that has several


class Words(NamedTuple):
    """Each is a list of words, best first, with spaces between them."""

    anywhere: str  # counts as a whole name, or as one word of a longer name
    alone: str = ""  # counts only as the whole name
    never: str = ""  # rules a name out


_CODES = (
    "id code cod codigo cd key geoid pcode fips ref uid identifier identifiant schlussel kennung clave cve"
)
NOT_PEOPLE = (
    f"{_CODES} density densidad densidade densite dichte dens den km sq per je por pct percent percentage "
    "porcentaje pourcentage share anteil rate ratio tasa taxa taux growth change rank year ano annee date "
    "area postcode plz class category source lat latitude lon lng longitude easting northing centroid"
)
_MEN = "male males men mannlich manner hombres homens hommes masculina"
_WOMEN = "female females women weiblich frauen mujeres mulheres femmes feminina femenina"
SEXES = (f"{_MEN} masc m", f"{_WOMEN} fem f")
_NOT_EVERYONE = f"{NOT_PEOPLE} {_MEN} {_WOMEN}"
VOCABULARY = {
    "population": Words(
        "population pop poblacion populacao bevolkerung einwohner einwohnerzahl habitantes habitants "
        "inhabitants residents residentes moradores people persons personas pessoas personnes personen "
        "pob totpop poptot pobtot totalpop poptotal totalpopulation popn populations hab "
        "popula populat populati populatio poblacio",
        "ewz pmun ptot ttl allages totalallages allpersons bothsexes totalbothsexes ambossexos tousages",
        _NOT_EVERYONE,
    ),
    "weight": Words(
        "demand demanda demande nachfrage bedarf patients pacientes",
        "weight peso poids gewicht total insgesamt gesamt",
        _NOT_EVERYONE,
    ),
    "lat": Words("lat latitude latitud breitengrad breite lattitude intptlat", "latdd breitegrad"),
    "lon": Words("lon longitude longitud lng long langengrad laengengrad lange intptlon intptlong", "londd"),
    "x": Words("x easting eastings rechtswert xcoord coordx utmx", "east este leste ostwert"),
    "y": Words("y northing northings hochwert ycoord coordy utmy", "north norte nordwert"),
    "id": Words(
        _CODES, "site node no nr num number numero insee ags ars ibge ine lsoa geonameid objectid fid"
    ),
    "name": Words(
        "name nome nombre nom gemeindename areaname placename libelle nm fantasia nama jina",
        "place town village city settlement locality community municipality facility site municipio "
        "localidad localidade cidade ciudad aldea comuna commune ville localite gemeinde ort stadt label "
        "bezeichnung admen admfr admes admpt",
        _CODES,
    ),
    "region": Words(
        "region regiao province provincia state estado bundesland departamento departement department",
        "uf district distrito county land kreis landkreis canton zone zona admin adm statefp",
    ),
    "existing": Words("existing existente existentes existant bestehend bestand vorhanden", "exists existe"),
    "must_build": Words(
        "mustbuild must required mandatory obligatorio obrigatorio obligatoire pflicht", "fixed forced"
    ),
    "excluded": Words("excluded exclude excluido excluida exclu ausgeschlossen", "forbidden"),
    "status": Words("", "status statut situacao"),
    "level_column": Words("level nivel niveau stufe ebene tier", "type tipo typ facilitytype kind amenity"),
    "site": Words(
        "site sites facility facilities candidate clinic hospital store supply sitio standort "
        "establecimiento etablissement"
    ),
    "place": Words("demand place places demanda demande village town tract lugar localidad ort"),
    "from": Words(
        "from origin source start origen origem origine desde von fromnode", "u de tail node a inputid"
    ),
    "to": Words(
        "to destination dest target end destino hasta nach ziel tonode", "v a para vers head node b targetid"
    ),
    "distance": Words(
        "distance length time duration minutes seconds hours km kilometers kilometres meters metres miles "
        "dist distancia distanz entfernung lange longueur comprimento longitud tiempo tempo temps duree "
        "duracion duracao zeit fahrzeit dauer minutos minuten traveltime cost costo custo cout kosten",
        "min mins sec m weight value len",
        _CODES,
    ),
    "speed_column": Words("speed maxspeed velocidad velocidade vitesse geschwindigkeit kmh kph mph"),
    "position": Words(
        "coordinates coordinate coords coordenadas coordonnees koordinaten latlon latlong latlng lonlat "
        "lnglat gps geopoint geolocation location position ubicacion localizacao"
    ),
    "in_service": Words("operational functional functionality", "status statut situacao facilitystatus"),
    "geometry": Words("", "geometry wkt geom thegeom"),
}


def plain(text: str) -> str:
    """Without accents or full-width forms."""
    if text.isascii():
        return text
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words of a name, without digits: `TotPop90` gives `tot`, `pop`."""
    return tuple(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(name)).casefold()))


def is_called(name: str, wanted: str) -> bool:
    """Whether the name, or one row of it, is this but for spaces, accents and letter case."""
    return any(_squeezed(part) == _squeezed(wanted) for part in (name, *name.split(PART_MARK)))


def _squeezed(name: str) -> str:
    return "".join(plain(name).casefold().split())


def likeness(name: str, kind: str) -> int:
    """How surely a column is of this kind: 0 for not at all, above 100 where the whole name says so."""
    anywhere, alone, never = (entry.split() for entry in VOCABULARY[kind])
    if set(never) & set(words(name)) or (never and "%" in name):
        return 0
    whole = {"".join(words(re.sub(r"[(\[].*?[)\]]", "", part))) for part in name.split(PART_MARK)}
    scores = [200 - rank for rank, word in enumerate(anywhere + alone) if word in whole]
    scores += [100 - rank for rank, word in enumerate(anywhere) if word in words(name)]
    return max(scores, default=0)


def columns_like(names: Iterable[str], kind: str) -> list[str]:
    """The names that may be of this kind, best first."""
    scores = {name: likeness(name, kind) for name in names}
    found = [name for name in scores if scores[name]]
    return sorted(found, key=lambda name: (scores[name] <= 100, "total" not in words(name), -scores[name]))


_KNOWN = {word for entry in VOCABULARY.values() for word in f"{entry.anywhere} {entry.alone}".split()}


def is_column_name(text: str) -> bool:
    found = words(text)
    return 0 < len(found) <= 4 and any(word in _KNOWN for word in ("".join(found), *found) if word != "a")


def headed_as_costs(columns: Iterable[str]) -> list[str]:
    return [
        name for name in columns if {"cost", "costs", "costo", "coste", "custo", "cout"} & set(words(name))
    ]
