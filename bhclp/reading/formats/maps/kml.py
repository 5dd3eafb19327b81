"""KML, as Google Earth, My Maps and GIS programs write it. Links to other files are never followed."""

import html
import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import pandas as pd
import shapely

from bhclp.language import sentences, tr
from bhclp.model.errors import InputError
from bhclp.reading import limits
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.formats.best_part import best_part
from bhclp.reading.source import Source

_LAYERS = ("points", "lines", "polygons")
# ArcGIS keeps a layer's fields only as a table in each description.
_TABLE_ROW = re.compile(r"(?i)<tr[^<>]*>\s*<t[dh][^<>]*>([^<]*)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>")


def read_kml(text: bytes, source: Source) -> Table:
    if not re.search(rb"<(\w+:)?(kml|Placemark)[\s>]", text):
        raise InputError(
            tr("{file} is XML or a web page, not a table or a supported map layer.", file=source.name)
        )
    limits.check_table(source.name, source.role, text.count(b"Placemark>") // 2, 1)
    root = _parse(text, source)
    links = tr("It links to other files, which are not followed.")
    if not (marks := list(_placemarks(root))):
        linked = root.find(".//NetworkLink") is not None
        raise source.fault(sentences(tr("The KML holds no placemarks."), links * linked))
    if root.find(".//NetworkLink") is not None:
        source.warn(links)
    records = [_fields(mark, folder) for mark, folder in marks]
    limits.check_table(source.name, source.role, len(records), len(set().union(*records)))
    frame = pd.DataFrame(records, range(len(records)), dtype="str")
    shapes = np.array([_shape(mark) for mark, _ in marks], object)
    # A placemark with no position stays with the commonest kind, to be reported there.
    kinds = shapely.get_dimensions(shapes)
    kinds[kinds < 0] = np.bincount(kinds[kinds >= 0], minlength=1).argmax()

    def layer(kind: int, source: Source) -> Table:
        rows = kinds == kind
        return frame_table(frame[rows].dropna(axis=1, how="all"), source, shapes[rows], "EPSG:4326")

    return best_part(source, "sheet", {_LAYERS[kind]: partial(layer, kind) for kind in np.unique(kinds)})


def _parse(text: bytes, source: Source) -> Element:
    """Without namespaces, which many programs forget to declare, and without entities."""

    def refuse_entities(*_: object) -> None:
        raise source.fault(
            tr("The KML defines entities, which are not read. Save it again from Google Earth.")
        )

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise source.fault(tr("The KML is faulty or cut short at line {line}.", line=error.lineno)) from None
    return builder.close()


def _placemarks(root: Element) -> Iterator[tuple[Element, str]]:
    """In the file's order, each with the name of its folder, which often says what kind of thing it is."""
    waiting = [(root, "")]
    while waiting:
        element, folder = waiting.pop()
        if element.tag == "Placemark":
            yield element, folder
        else:
            folder = element.findtext("name", folder) if element.tag == "Folder" else folder
            waiting += [(child, folder) for child in reversed(element)]


def _fields(mark: Element, folder: str) -> dict[str, str]:
    description = mark.findtext("description", "")
    described = [map(html.unescape, row) for row in _TABLE_ROW.findall(description)]
    fields = {key.strip(): "" if value == "<Null>" else value for key, value in described}
    fields |= {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    fields |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    basics = {"name": mark.findtext("name"), "description": None if fields else description, "folder": folder}
    taken = {key.lower() for key in fields}
    return {key: value for key, value in basics.items() if value and key not in taken} | fields


def _shape(mark: Element) -> Any:
    """Of several kinds, the widest: a point beside a polygon only says where its label goes."""
    try:
        for tag, build, join in (
            ("Polygon", _polygon, shapely.MultiPolygon),
            ("LineString", lambda line: shapely.LineString(_vertices(line)), shapely.MultiLineString),
            ("Point", lambda point: shapely.Point(_vertices(point)[0]), shapely.MultiPoint),
        ):
            if parts := [build(element) for element in mark.iter(tag)]:
                return parts[0] if len(parts) == 1 else join(parts)
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        pass  # reported with its row, like any missing coordinate
    return None


def _polygon(polygon: Element) -> Any:
    shell, *holes = (
        _vertices(ring) for side in ("outer", "inner") for ring in polygon.findall(f"{side}BoundaryIs/*")
    )
    return shapely.Polygon(shell, holes)


def _vertices(geometry: Element) -> list[tuple[float, float]]:
    tuples = re.sub(r"\s?,\s?", ",", " ".join(geometry.findtext("coordinates", "").split())).split()
    return [(float(lon), float(lat)) for lon, lat, *_ in (vertex.split(",") for vertex in tuples)]
