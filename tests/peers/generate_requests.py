"""schemathesis's command line, taught what it cannot learn from the OpenAPI document."""

import os

import schemathesis
from hypothesis import strategies
from schemathesis.cli import schemathesis as main

schemathesis.openapi.media_type("application/offset+octet-stream", strategies.binary(max_size=4))


@schemathesis.hook
def before_call(context, case, kwargs):
    # A generated host name would be looked up in DNS.
    if case.path.endswith("/webhooks") and isinstance(case.body, dict) and "url" in case.body:
        case.body["url"] = os.environ["WEBHOOK_URL"]


main()
