"""The routes that are ours and not Solara's: a tab's socket, and where to join."""

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from spatialeco.view.serving.join import qr_rows
from spatialeco.view.serving.tabs import Tabs

_OURS = "/_spatialeco"
_LONGEST_QUERY = 500  # the code of a longer one is too fine to scan from a seat


def site(tabs: Tabs, join_address: str | None, solara: ASGIApp) -> ASGIApp:
    def join(request: Request) -> Response:
        """The address and its code, with this request's query if that fits."""
        if not join_address:
            return JSONResponse(None)
        query = request.url.query
        url = f"{join_address}/?{query}" if 0 < len(query) <= _LONGEST_QUERY else join_address
        return JSONResponse({"address": join_address, "url": url, "qr": qr_rows(url)})

    routes = [Route("/ready", _ready), Route("/join", join), WebSocketRoute("/socket/{tab}", tabs.connect)]
    ours = Starlette(routes=[Mount(_OURS, routes=routes)])

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        answerer = ours if scope.get("path", "").startswith(_OURS) else solara
        await answerer(scope, receive, send)

    return answer


async def _ready(request: Request) -> Response:
    """A tab that has lost its link asks this until it gets through. A connection that was kept might be a dead one."""
    return Response(headers={"cache-control": "no-store", "connection": "close"})
