import gzip
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

from bhclp.reading import SCENARIO, TEMPLATES, Upload, recognise, uploads_at
from bhclp.reading.formats.uploads import SHAPEFILE_PARTS
from tests.reading.helpers import CLEAN, geojson, raster, zipped

SHARED = Path(__file__).parents[3] / "shared"
NOISE = np.random.default_rng(1).normal(size=(60, 60))
HILLS = gaussian_filter(NOISE, 6) / gaussian_filter(NOISE, 6).std()
PEOPLE = raster(np.exp(1.5 * HILLS + NOISE))
COVER = raster(10 * np.digitize(HILLS, [-1, 0, 1]) + 10, dtype="uint8")
FRICTION = raster(np.where(NOISE > 1.5, 0.001, 0.02 + 0.002 * HILLS))
SQUARE = [[[0, 0], [1, 0], [1, 1], [0, 0]]]
LINE = [[0, 0], [1, 1]]
DISTRICTS = geojson("Polygon", [SQUARE] * 2, [{"name": "A", "pop": 5}, {"name": "B", "pop": 7}])
REGISTER = "name,hf_type,lat,lon,catchment_pop\nA,Dispensary,1,2,500\nB,District Hospital,2,3,900\n"


def roles(*contents, names=()):
    names = names or [f"file {number}" for number in range(len(contents))]
    data = [content.encode() if isinstance(content, str) else content for content in contents]
    found = recognise(Upload(*pair) for pair in zip(names, data, strict=True))
    return [found[name] for name in names]


CONTENTS = {
    "demand": [
        CLEAN,
        gzip.compress(CLEAN.encode()),
        "ADM2_PCODE,F_TL,M_TL,T_TL\nZ1,1,2,3\nZ2,2,2,4\n",
        "X,Y,Z\n35.1,-6.1,120.5\n35.2,-6.1,80.25\n",
        "id,name,lat,lon,population,existing\n1,A,1,2,50,1\n2,B,2,3,70,\n",
        PEOPLE,
        raster(np.random.default_rng(2).poisson(np.exp(HILLS + NOISE)), dtype="int16"),
        zipped({"a/b.dat": PEOPLE}),
        DISTRICTS,
        "id,lat,lon,population,note\n" + '1,2,3,4,"twö\nlines"\n' * 30_000,
        geojson("Point", [[1, 2]] * 8000, [{"pop": 5}] * 8000),
    ],
    "sites": [TEMPLATES["sites"], "name,lat,lon\nPlot,1,2\nField,2,3\n"],
    "existing": [REGISTER, "Code,Facility type\n1,Dispensary\n2,Hospital\n", "lat,lon,level\n1,2,1\n2,3,2\n"],
    "regions": [geojson("Polygon", [SQUARE], [{"ADM1_EN": "North"}])],
    "matrix": [
        TEMPLATES["matrix"],
        "village,Hospital A,Hospital B\na,1,2\nb,3,4\n",
        "minutes,S1,S2\nP1,7,52\nP2,51,6\nP3,0,0\n",
        ",S1,S2\nP1,7,NA\nP2,NA,6\nP3,80,74\n",
        "from,to,km\n" + "".join(f"{a},{b},{abs(a - b)}\n" for a in range(5) for b in range(5)),
        json.dumps(
            {"durations": [[1]], "sources": [{"location": [1, 2]}], "destinations": [{"location": [1, 2]}]}
        ),
    ],
    "network": [
        TEMPLATES["network"],
        "from,to,length\n" + "".join(f"{a},{(a + b) % 90},3\n" for a in range(90) for b in range(1, 9)),
        geojson("LineString", [LINE], [{"highway": "track"}]),
        b"\0\0\0\x0d\n\x09OSMHeader\x18",
    ],
    "barriers": [
        geojson("LineString", [LINE], [{"waterway": "river"}]),
        geojson("Polygon", [SQUARE], [{"fclass": "water"}]),
    ],
    "friction": [FRICTION],
    "landcover": [COVER],
    "elevation": [raster(900 + 200 * HILLS, dtype="int16"), raster(900 + 200 * HILLS, "HFA")],
    "speeds": ["class,label,speed,mode\n1,Bush,2,WALKING\n2,Road,50,MOTORIZED\n"],
    SCENARIO: [zipped({"scenario.json": "{}", "frontier.json": "{}"})],
    None: [b"", b"%PDF-1.7", "Dear all,\nthe files follow.\n", PEOPLE[:300], zipped({"a.doc": "x"})],
}


@pytest.mark.parametrize("role", CONTENTS)
def test_content_alone_tells(role):
    assert [roles(content)[0] for content in CONTENTS[role]] == [role] * len(CONTENTS[role])


def test_a_name_settles_a_doubt_but_does_not_overturn_the_content():
    points = "lat,lon\n1,2\n2,3\n"
    for name, role in ("homes.csv", "demand"), ("candidates.csv", "sites"), ("clinics.csv", "existing"):
        assert roles(points, names=[name]) == [role]
    assert roles(TEMPLATES["matrix"], CLEAN, names=["network.csv", "sites.csv"]) == ["matrix", "demand"]
    assert roles(b"anything", names=["plan.bhclp"]) == [SCENARIO]


def test_files_are_weighed_together():
    assert roles(DISTRICTS, PEOPLE) == ["regions", "demand"]
    assert roles(DISTRICTS, REGISTER, REGISTER) == ["demand", "existing", "existing"]
    bare, road = (geojson("LineString", [LINE], [fields]) for fields in ({"cat": 1}, {"label": "Main road"}))
    assert roles(bare, PEOPLE) == ["network", "demand"]
    assert roles(bare, road, COVER) == ["barriers", "network", "landcover"]
    assert roles(FRICTION, FRICTION, names=["motorized.tif", "walking.tif"]) == ["friction2", "friction"]


def test_loose_parts_go_with_their_shapefile(tmp_path):
    gpd.GeoDataFrame({"name": ["North"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326).to_file(
        tmp_path / "a.shp"
    )
    parts = [*uploads_at(tmp_path / "a.shp"), Upload("a.sbn", b"\0"), Upload("a.shp.xml", b"<metadata/>")]
    found = recognise([*parts, Upload("a.csv", CLEAN.encode()), Upload("b.dbf", b"\3")])
    assert found == {part.name: "regions" for part in parts} | {"a.csv": "demand", "b.dbf": None}


PUBLISHED = {
    "studies/comoros": "com_ppp*=demand *.pbf=network health.gpkg=existing who*=existing",
    "studies/madagascar": "wp*=demand friction*=friction mada*=regions ctar*=existing who*=existing",
    "studies/malawi": "acc*=matrix dem*=elevation fac*=existing land*=landcover pop*=demand riv*=barriers "
    "roads*=network speeds*=speeds zones*=regions",
    "planner_files": "SF_demand*=demand SF_net*=matrix SF_store*=sites brighton_demand*=demand "
    "brighton_sites*=sites brighton_travel*=matrix cod_admb*=regions cod_admpop*=demand health*=existing",
}


@pytest.mark.skipif(not SHARED.exists(), reason="the reference folder ../shared is absent")
@pytest.mark.parametrize("folder", PUBLISHED)
def test_published_files_under_meaningless_names(folder):
    pairs = [entry.split("=") for entry in PUBLISHED[folder].split()]
    wanted = {path: role for pattern, role in pairs for path in (SHARED / folder).glob(pattern)}
    names = [f"x{path.suffix}" if path.suffix in SHAPEFILE_PARTS else str(n) for n, path in enumerate(wanted)]
    assert len(wanted) >= len(pairs)
    assert roles(*(path.read_bytes() for path in wanted), names=names) == list(wanted.values())
