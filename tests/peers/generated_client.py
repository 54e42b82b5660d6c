"""The README's walk-through, with the client that openapi-python-client has generated."""

import io
import sys

from shareledger_client import AuthenticatedClient, Client
from shareledger_client import models as m
from shareledger_client.api.access import check
from shareledger_client.api.audit_log import list_audit_log
from shareledger_client.api.files import download_file, upload_file
from shareledger_client.api.import_ import import_users
from shareledger_client.api.relationship_stores import (
    check_relation,
    create_store,
    write_model,
    write_tuples,
)
from shareledger_client.api.resources import (
    lift_embargo,
    put_embargo,
    put_grant,
    revoke_grant,
    run_batch,
)
from shareledger_client.api.share_links import create_share
from shareledger_client.api.users import create_user, issue_token, read_user
from shareledger_client.api.visitors import request_download
from shareledger_client.types import File

url, token = sys.argv[1:]
admin = AuthenticatedClient(url, token)
READ = m.LevelName.READ


def user(name):
    create_user.sync(client=admin, body=m.NewUser(id=name))
    return AuthenticatedClient(url, issue_token.sync(name, client=admin, body=m.TokenTerms()).token)


def may_read(subject, resource):
    return check.sync(client=admin, body=m.Check(subject=subject, level=READ, resource=resource))


def tell_of_bob():
    verdict = may_read("user:bob", f"file:{file}")
    print(verdict.allowed, verdict.reason)


alice, bob = user("alice"), user("bob")
file = upload_file.sync(client=alice, name="report.bin", body=File(io.BytesIO(b"the report"))).id
put_grant.sync("file", file, "user:bob", client=alice, body=m.NewGrant(level=READ))
tell_of_bob()
print(download_file.sync(file, client=bob).payload.read().decode())
put_embargo.sync("file", file, client=alice, body=m.NewEmbargo(until="2099-01-01"))
tell_of_bob()
lift_embargo.sync("file", file, client=alice)
revoke_grant.sync("file", file, "user:bob", client=alice)
tell_of_bob()

terms = m.ShareInput(resources=[f"file:{file}"], access_type=m.AccessTypeName.PUBLIC, max_downloads=1)
code = create_share.sync(client=alice, body=terms).share_code
visitor = Client(url)
ticket = request_download.sync_detailed(code, client=visitor).headers["location"]
print(visitor.get_httpx_client().get(ticket).text)
print(request_download.sync(code, client=visitor).code)
print(list_audit_log.sync(client=admin, resource=f"file:{file}", action="grant").items[0].type_)

operations = [
    m.OperationType0(op=m.OperationType0Op.USER, id="carol"),
    m.OperationType4(op=m.OperationType4Op.RESOURCE, type_="doc", id="memo", name="Memo"),
    m.OperationType5(op=m.OperationType5Op.GRANT, resource="doc:memo", subject="user:carol", level=READ),
]
run_batch.sync(client=admin, body=m.Batch(operations=operations))
if may_read("user:carol", "doc:memo").allowed:
    print("carol may read doc:memo")
import_users.sync(client=admin, body=File(io.BytesIO(b"id,name\ndave,Dave\n")))
print(read_user.sync("dave", client=admin).name, "was imported")

store = create_store.sync(client=admin, body=m.FgaCreateStoreRequest(name="docs")).id
viewers = {"relations": {"viewer": {"directly_related_user_types": [{"type": "user"}]}}}
types = [{"type": "user"}, {"type": "doc", "relations": {"viewer": {"this": {}}}, "metadata": viewers}]
model = m.FgaWriteModelRequest.from_dict({"schema_version": "1.1", "type_definitions": types})
write_model.sync(store, client=admin, body=model)
triple = {"user": "user:anne", "relation": "viewer", "object_": "doc:a"}
write_tuples.sync(store, client=admin, body=m.FgaWriteRequest(writes=m.FgaWrites(tuple_keys=[m.FgaTupleKey(**triple)])))
if check_relation.sync(store, client=admin, body=m.FgaCheckRequest(tuple_key=m.FgaTriple(**triple))).allowed:
    print("the store allows anne")
