"""The peer of the API: one FastAPI route that commits a row to SQLite. `python -m benchmarks.bare_route FILE PORT`."""

import json
import sqlite3
import sys
import threading
from typing import Any

import uvicorn
from fastapi import FastAPI

app = FastAPI()
_writing = threading.Lock()


@app.post("/api/v1/calls", status_code=201)
def submit(call: dict[str, Any]) -> dict[str, Any]:
    with _writing, app.state.database as database:
        database.execute("INSERT INTO calls VALUES (?)", (json.dumps(call),))
    return call


if __name__ == "__main__":
    app.state.database = sqlite3.connect(sys.argv[1], check_same_thread=False)
    app.state.database.execute("CREATE TABLE calls (json TEXT)")
    uvicorn.run(app, port=int(sys.argv[2]), log_level="error")
