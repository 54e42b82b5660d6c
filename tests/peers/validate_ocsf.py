"""Holds JSON Lines against OCSF's published schema, and prints the classes that it has met."""

import json
import sys

from jsonschema import Draft202012Validator
from ocsf_json_schema import OcsfJsonSchemaEmbedded, get_ocsf_schema

published = get_ocsf_schema(version="1.5.0")
schemas = OcsfJsonSchemaEmbedded(published)
names = {0: "base_event"} | {it["uid"]: name for name, it in published["classes"].items()}
validators = {}
with open(sys.argv[1]) as lines:
    for line in lines:
        record = json.loads(line)
        name = names[record["class_uid"]]
        if name not in validators:
            validators[name] = Draft202012Validator(schemas.get_class_schema(name))
        for error in validators[name].iter_errors(record):
            sys.exit(f"{error.json_path}: {error.message[:300]} in {line}")
print(*sorted(validators))
