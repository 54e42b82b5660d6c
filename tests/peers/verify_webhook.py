"""Usage: verify_webhook.py SECRET BODY ID TIMESTAMP SIGNATURE"""

import sys

from standardwebhooks import Webhook, WebhookVerificationError

secret, body, *values = sys.argv[1:]
names = ["webhook-id", "webhook-timestamp", "webhook-signature"]
try:
    Webhook(secret).verify(body, dict(zip(names, values, strict=True)))
    print("valid")
except WebhookVerificationError:
    print("forged")
