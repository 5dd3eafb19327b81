"""The briefing as one HTML file."""

import plotly.graph_objects as go
from jinja2 import Environment

from bhclp.language import language
from bhclp.model.names import without_overrides
from bhclp.output.exports.briefing.content import CAPTIONS, Content, rest_of_list
from bhclp.output.exports.briefing.fitting import WHOLE_PAGE, listings, map_height, numbers_in
from bhclp.output.style import ASSETS


def as_html(content: Content, chart: go.Figure) -> bytes:
    template = Environment(autoescape=True).from_string((ASSETS / "briefing.html").read_text("utf-8"))
    height = map_height(content)
    sites, draw = listings(content.sites, height), content.map
    page = template.render(
        vars(content),
        map=draw and draw(numbers_in(site.group for site in sites)).page(),
        large_map=draw and any(site.more for site in sites) and draw(numbers_in(content.sites)).page(),
        height=height,
        large_height=WHOLE_PAGE,
        sites=sites,
        captions=CAPTIONS,
        rest_of_list=rest_of_list,
        language=language(),
    )
    # Plotly's own script is left as it is.
    drawn = chart.to_html(full_html=False, config={"displayModeBar": False})
    return without_overrides(page).replace("<!-- chart -->", drawn).encode()
