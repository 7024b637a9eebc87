"""A browser's request, and the reply to it, whatever carries them."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from spatialeco.errors import InputError
from spatialeco.view.session import Session
from spatialeco.view.wire import as_json


def answer(
    session: Session, request: Mapping[str, Any], received: Sequence[bytes | memoryview] = ()
) -> tuple[Any, list[bytes]]:
    """The reply, ready for JSON, and the arrays that travel beside it. It describes the set-up if that has changed."""
    reply = {"id": request.get("id")}
    try:
        reply |= _outcome(session, request, received)
        browser_is_behind = "error" in reply or request.get("revision") != session.revision
        if session.panes and browser_is_behind:
            reply["setup"] = session.describe(request.get("epoch"))
    except Exception as error:  # with no reply, the page would wait for ever
        logging.getLogger(__name__).exception("The page's request %r failed", request.get("name"))
        reply["error"] = f"That failed ({type(error).__name__}: {error}). Reset to go on."
    buffers: list[bytes] = []
    return as_json(reply, buffers), buffers


def _outcome(session: Session, request: Mapping[str, Any], received: Sequence[bytes | memoryview]) -> dict[str, object]:
    arguments = dict(request["arguments"])
    if received:
        arguments["data"] = bytes(received[0])
    try:
        session.catch_up()
        return {"result": getattr(session, f"on_{request['name']}")(**arguments)}
    except InputError as error:
        return {"error": str(error)}
