"""Writes coasts.xz: Natural Earth's land and borders at 1:10 million, which are in the public domain.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python bhclp/output/assets/derive_coasts.py package/countries-10m.json

world-atlas is Mike Bostock's TopoJSON edition of Natural Earth (ISC licence).
"""

import json
import lzma
import sys
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from bhclp.model.arrays import Floats
from bhclp.output.maps.coasts import COASTS, STEP


def rings_of(layer: dict[str, Any]) -> Iterator[list[int]]:
    for shape in layer["geometries"]:
        for polygon in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
            yield from polygon


def unbroken(line: Floats) -> Floats:
    """Longitudes run on past the date line, in place of jumping back."""
    return np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])


def main(path: str) -> None:
    world = json.loads(Path(path).read_text("utf-8"))
    scale, shift = world["transform"]["scale"], world["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in world["arcs"]]
    land = [
        unbroken(np.vstack([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring]))
        for ring in rings_of(world["objects"]["land"])
    ]
    land = [ring for ring in land if ring[:, 1].max() > -60]  # Antarctica has no outline on this projection
    uses = Counter(max(k, ~k) for ring in rings_of(world["objects"]["countries"]) for k in ring)
    borders = [unbroken(arcs[k]) for k, count in uses.items() if count > 1]
    points = np.rint(np.vstack([*land, *borders]) / STEP).astype(np.int32)
    file = BytesIO()
    np.savez(
        file,
        moves=np.diff(points, axis=0, prepend=0).astype("<i4").view(np.uint8).reshape(-1, 8).T.copy(),
        sizes=np.array([len(line) for line in (*land, *borders)], np.int32),
        land=len(land),
    )
    COASTS.write_bytes(lzma.compress(file.getvalue()))


if __name__ == "__main__":
    main(sys.argv[1])
