"""Small files in the clean forms, to download and fill in. They fit together as one study."""

TEMPLATES = {
    "demand": """\
id,name,region,lat,lon,population
P1,Riverside,North,14.62,-87.83,5200
P2,Hilltop,North,14.71,-87.64,1800
P3,Old Market,South,14.45,-87.64,12400
P4,Lakeside,South,14.33,-87.68,950
""",
    "sites": """\
id,name,lat,lon,existing,must_build,excluded
S1,Market hospital,14.46,-87.65,2,,
S2,Riverside school,14.61,-87.82,,,
S3,Hilltop crossing,14.70,-87.65,,,2
""",
    "matrix": """\
site,demand,minutes
S1,P1,41
S1,P2,55
S1,P3,4
S1,P4,26
S2,P1,3
S2,P2,38
S2,P3,40
S3,P1,36
S3,P2,5
""",
    "network": """\
from,to,length_km
P1,S2,1.6
S2,J1,14
J1,S3,12.5
S3,P2,1.7
J1,S1,17
S1,P3,1.5
P3,P4,15
""",
    "proposal": """\
id,level
S2,2
S3,1
""",
}
