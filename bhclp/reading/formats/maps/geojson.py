"""JSON: GeoJSON, or the table of a routing service."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bhclp.language import tr
from bhclp.reading import limits
from bhclp.reading.columns.positions import shape_of
from bhclp.reading.columns.table import Table, frame_table
from bhclp.reading.formats.routed import is_routed, read_routed
from bhclp.reading.source import Source


def read_json(text: bytes, source: Source) -> Table:
    limits.check_table(source.name, source.role, text.count(b'"Feature"'), 1)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError):
            raise source.fault(
                tr("The JSON is faulty or cut short at line {line}.", line=error.lineno)
            ) from None
        raise source.fault(tr("The JSON is faulty or cut short.")) from None
    if is_routed(document):
        return read_routed(document, source)
    if isinstance(document, dict) and "elements" in document and "osm3s" in document:
        raise source.fault(
            tr("This is Overpass's JSON. Run the query again with [out:xml], or export it as GeoJSON.")
        )
    if not isinstance(document, dict) or not ("features" in document or "geometry" in document):
        raise source.fault(tr("This is JSON, but not GeoJSON: it has no features."))
    return _read_features(document, source)


def read_start(text: bytes, source: Source) -> Table | None:
    """The whole features at the start of a GeoJSON file, if there are any."""
    start, decoder, features = text.decode(errors="ignore"), json.JSONDecoder(strict=False), []
    gap, found = re.compile(r"\s*,\s*"), re.search(r'"features"\s*:\s*\[\s*', start)
    with suppress(ValueError, RecursionError):
        while found:
            feature, end = decoder.raw_decode(start, found.end())
            features.append(feature)
            found = gap.match(start, end)
    return _read_features({"features": features}, source) if features else None


def _read_features(document: dict[str, Any], source: Source) -> Table:
    features = document.get("features", [document])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise source.fault(tr("This is JSON, but not GeoJSON: its features are no list of objects."))
    if features and "attributes" in features[0] and "properties" not in features[0]:
        raise source.fault(tr("This is Esri's own JSON. Export the layer as GeoJSON."))
    with source.opening("GeoJSON"):
        records = [feature.get("properties") or {} for feature in features]
        limits.check_table(source.name, source.role, len(records), len(set().union(*records)))
        frame = pd.DataFrame(records, range(len(records)), dtype=object)
        if "id" not in map(str.lower, frame) and all("id" in feature for feature in features):
            frame["feature id"] = [feature["id"] for feature in features]
        shapes = np.array([shape_of(feature.get("geometry")) for feature in features], object)
        declared = document.get("crs")
        # A crs given as a link is never followed, and counts as unknown.
        crs = (declared.get("properties") or {}).get("name") if declared else "EPSG:4326"
    return frame_table(frame, source, shapes, crs and str(crs))
