"""Land cover with a speed for each class, as AccessMod's travel scenarios give it."""

from typing import NamedTuple

import numpy as np

from bhclp.language import tr, tr_plural
from bhclp.model.arrays import Flags, Floats
from bhclp.reading import progress
from bhclp.reading.columns.table import Table
from bhclp.reading.report import first_few
from bhclp.reading.source import Source
from bhclp.reading.travel.joining import JoinedTravel, Points
from bhclp.reading.travel.roads.speeds import Speeds, settle_modes
from bhclp.reading.travel.roads.tags import Tags
from bhclp.reading.travel.roads.ways import Ways
from bhclp.reading.travel.terrain.overlay import barrier_cells, road_cells
from bhclp.reading.travel.terrain.placing import place_on
from bhclp.reading.travel.terrain.rasters import Frame, read_around, read_heights
from bhclp.reading.travel.terrain.speed_table import SpeedTable


class TerrainFiles(NamedTuple):
    """The files that describe the ground."""

    cover: tuple[bytes, Source]
    speeds: Table
    elevation: tuple[bytes, Source] | None
    barriers: Table | None
    roads: Ways | None


class _CellSpeeds(NamedTuple):
    kmh: Floats
    on_foot: Flags


def read_land(land: TerrainFiles, points: Points) -> JoinedTravel:
    (data, source), speed_table = land.cover, SpeedTable(land.speeds)
    classes, frame = read_around(data, source, points, may_coarsen=True)
    cell_speeds, told = _cover(classes, speed_table, source), [speed_table.sentence()]
    if land.barriers is not None:
        progress.step(tr("Laying the barriers"))
        cell_speeds.kmh[barrier_cells(land.barriers, frame, points.area)] = 0
        told.append(tr("The features of {file} can be crossed only by road.", file=land.barriers.source.name))
    by_level = [cell_speeds]
    if land.roads is not None:
        by_level, said = _with_roads(cell_speeds, land.roads, speed_table, frame)
        told += said
    heights = None
    if land.elevation is not None:
        heights = _heights(*land.elevation, points, frame, cell_speeds.kmh > 0)
        if any(cell_speeds.on_foot.any() for cell_speeds in by_level):
            told.append(
                tr(
                    "Walkers are slowed by slopes in {file}, by Tobler's hiking function. Other modes are "
                    "not.",
                    file=land.elevation[1].name,
                )
            )
        else:
            land.elevation[1].warn(tr("Heights matter only to walkers, and no class is walked."))
    measures = []
    for kmh, on_foot in by_level:
        pace = np.divide(0.06, kmh, out=np.full(frame.shape, np.inf), where=kmh > 0)
        slopes = (heights, on_foot) if heights is not None and on_foot.any() else (None, None)
        terrain, moves = place_on(pace, frame, points, source, *slopes)
        measures.append(terrain)
        told += moves
    for sentence in (assumptions := tuple(dict.fromkeys(told))):
        source.note(sentence)
    return JoinedTravel(measures[0], "minutes", measures[1] if len(measures) > 1 else None, assumptions)


def _cover(classes: Floats, speed_table: SpeedTable, source: Source) -> _CellSpeeds:
    row = speed_table.rows(classes)
    if (unlisted := (row < 0) & ~np.isnan(classes)).any():
        found = [f"{value:g}" for value in np.unique(classes[unlisted])]
        if (row < 0).all():
            raise source.fault(
                tr(
                    "None of its classes ({names}) is in {file}.",
                    names=first_few(found),
                    file=speed_table.source.name,
                )
            )
        share = unlisted.sum() / (~np.isnan(classes)).sum()
        source.warn(
            tr_plural(
                "{file} has no speed for the classes {names}, so they are barriers: {count:,} cell, "
                "{share:.1%} of the land cover.",
                "{file} has no speed for the classes {names}, so they are barriers: {count:,} cells, "
                "{share:.1%} of the land cover.",
                int(unlisted.sum()),
                file=speed_table.source.name,
                names=first_few(found, 12),
                share=share,
            )
        )
    return _CellSpeeds(np.append(speed_table.kmh, 0)[row], np.append(speed_table.on_foot, False)[row])


def _with_roads(
    cell_speeds: _CellSpeeds, ways: Ways, speed_table: SpeedTable, frame: Frame
) -> tuple[list[_CellSpeeds], list[str]]:
    """Roads take their speeds from the table where it lists their classes, and else as on a road network."""
    progress.step(tr("Laying the roads"))
    source = ways.table.source
    crossed = tr(
        "Roads are laid over the land and its barriers, and can be joined anywhere and taken either way."
    )
    if (row := speed_table.road_rows(ways.table)) is not None:
        if source.chosen("modes"):
            source.warn(
                tr(
                    "The ways of travel are those of {file}, since it lists these roads.",
                    file=speed_table.source.name,
                )
            )
        kmh = np.append(speed_table.kmh, 0)[row]
        cells, road = road_cells(ways, kmh, frame)
        cell_speeds.kmh.flat[cells], cell_speeds.on_foot.flat[cells] = (
            kmh[road],
            speed_table.on_foot[row[road]],
        )
        return [cell_speeds], [crossed]
    speeds = Speeds(Tags(ways.table), settle_modes(source, is_extract=ways.node_ids is not None))
    by_level = []
    for mode in speeds.modes or ("drive",):
        kmh, with_mode = speeds.of(mode), _CellSpeeds(cell_speeds.kmh.copy(), cell_speeds.on_foot.copy())
        cells, road = road_cells(ways, kmh, frame)
        faster = kmh[road] > with_mode.kmh.flat[cells]
        cells, road = cells[faster], road[faster]
        with_mode.kmh.flat[cells] = kmh[road]
        with_mode.on_foot.flat[cells] = (mode == "walk") & ~speeds.tags.of_class("ferry")[road]
        by_level.append(with_mode)
    return by_level, [*speeds.assumptions(timetables=False), crossed]


def _heights(data: bytes, source: Source, points: Points, frame: Frame, passable: Flags) -> Floats:
    heights = read_heights(data, source, points, frame)
    if missing := int((np.isnan(heights) & passable).sum()):
        share = missing / passable.sum()
        source.warn(
            tr_plural(
                "It has no height for {count:,} cell ({share:.1%}), which count as level.",
                "It has no height for {count:,} cells ({share:.1%}), which count as level.",
                missing,
                share=share,
            )
        )
    return heights
