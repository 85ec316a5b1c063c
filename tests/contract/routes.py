"""What each route takes, as the API's OpenAPI document declares it."""


def route_declarations(server):
    document = server.ask("GET /openapi.json").raise_for_status().json()
    return {
        f"{method.upper()} {path.removeprefix('/api/v1')}": _declaration(operation, document["components"]["schemas"])
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }


def _declaration(operation, schemas):
    """Generated clients name their functions after the `operationId`."""
    parameters = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    found = {
        "operationId": operation["operationId"],
        "$required": [name for name, each in parameters.items() if each["required"]],
    }
    found |= {name: _accepted(each["schema"], schemas) for name, each in parameters.items()}
    if body := operation.get("requestBody"):
        found["body"] = _accepted(body["content"]["application/json"]["schema"], schemas)
        found["$required"] += ["body"] if body.get("required") else []
    return found


def _accepted(schema, schemas):
    """Its default, its choices, and its fields."""
    found = {"default": schema["default"]} if schema.get("default") is not None else {}
    if "$ref" in schema:
        return _accepted(schemas[schema["$ref"].rpartition("/")[2]], schemas) | found
    for inner in [*schema.get("anyOf", []), *([schema["items"]] if "items" in schema else [])]:
        found |= _accepted(inner, schemas)
    if "enum" in schema:
        found["choices"] = {"$includes": schema["enum"]}
    if "properties" in schema:
        found["$required"] = schema.get("required", [])
        found["fields"] = {name: _accepted(each, schemas) for name, each in schema["properties"].items()}
    return found
