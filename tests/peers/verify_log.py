"""Checks a served checkpoint and its proofs with tlog-scales."""

import base64
import hashlib
import sys

import requests
from tlog_scales.signing import Vkey
from tlog_scales.tlog import Checkpoint, ConsistencyProof, InclusionProof

url, token, old_text = sys.argv[1:]


def get(path):
    response = requests.get(f"{url}/api/ledger/{path}", headers={"Authorization": f"Bearer {token}"})
    response.raise_for_status()
    return response


def proof(path):
    return [base64.b64decode(node) for node in get(f"proof/{path}").json()["hashes"]]


key = Vkey.from_string(get("key").text)
old, new = Checkpoint.from_text(old_text), Checkpoint.from_text(get("checkpoint").text)
old.verify(key)
new.verify(key)
nodes = proof(f"consistency?from={old.size}&to={new.size}")
ConsistencyProof(old.size, new.size, nodes).check(old.root_hash, new.root_hash)
for position in [*range(1, new.size, 37), new.size]:
    leaf_hash = hashlib.sha256(b"\0" + get(f"entries/{position}").content).digest()
    nodes = proof(f"inclusion?position={position}&size={new.size}")
    InclusionProof(position - 1, new.size, nodes).check(leaf_hash, new.root_hash)
print(new.size, "events verified")
