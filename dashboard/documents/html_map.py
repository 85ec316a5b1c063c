"""A snapshot as one HTML file that needs no network."""

from html import escape

from dashboard.documents.snapshot import Snapshot
from dashboard.maps.leaflet import SCRIPTS, ScriptCall, Verbatim, asset_text, base_map
from dashboard.maps.payload import as_text, pack_backdrop, pack_roads, pack_view

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_LAYOUT = """
html body { display: grid; grid-template: "head head" auto "map side" minmax(0, 1fr) "foot foot" auto / 1fr 290px;
  color: #1c2530; background: #fff; font: 14px/1.4 system-ui, sans-serif; overflow-wrap: anywhere; }
header { grid-area: head; padding: 10px 16px; border-bottom: 1px solid #d5dae1; }
h1 { margin: 0; font-size: 20px; }
header p { margin: 0; color: #55606d; }
.folium-map { grid-area: map; width: auto !important; height: auto !important; }
aside { grid-area: side; overflow-y: auto; padding: 0 16px; border-left: 1px solid #d5dae1; }
aside h2 { font-size: 17px; }
aside p { margin: 6px 0; }
footer { grid-area: foot; padding: 6px 16px; border-top: 1px solid #d5dae1; color: #55606d; font-size: 12px; }
"""


def render_html(snapshot: Snapshot) -> bytes:
    """Return a map as one HTML file, with its scripts inside it.

    Args:
        snapshot: The map, with its words.
    """
    view = snapshot.view
    roads = view.network and as_text(pack_roads(view.network))
    chart, page = base_map(snapshot.bounds, [], roads=roads, backdrop=as_text(pack_backdrop(snapshot.backdrop)))
    ScriptCall("show", pack_view(view)).add_to(chart)
    scripts = "\n;".join(asset_text(name).split("//# sourceMappingURL")[0] for name in SCRIPTS)
    page.header.add_child(
        Verbatim(
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">'
            f"<title>{escape(view.title)}</title><style>{_LAYOUT}</style><script>{scripts}</script>"
        )
    )
    details = "".join(f"<p>{escape(line)}</p>" for line in snapshot.details)
    page.html.add_child(
        Verbatim(
            f"<header><h1>{escape(view.title)}</h1><p>{escape(snapshot.subtitle)}</p></header>"
            f"<aside><h2>{escape(snapshot.headline)}</h2>{details}</aside>"
            f"<footer>{escape(snapshot.footnote)}</footer>"
        )
    )
    return page.render().encode()
