"""Usage: tus_upload.py BASE TOKEN FILE [UPLOAD_URL]

Without a URL it sends two pieces and stops. With one it finishes that upload.
"""

import sys

from tusclient.client import TusClient

base, token, path, *resumed = sys.argv[1:]
client = TusClient(f"{base}/api/uploads", headers={"Authorization": f"Bearer {token}"})
uploader = client.uploader(
    path,
    url=resumed[0] if resumed else None,
    chunk_size=100_000,
    metadata={"filename": "보고서.bin"},
)
start = uploader.offset
uploader.upload(stop_at=None if resumed else 200_000)
print(start, uploader.url.removeprefix(base))
