"""Exits with 0 if the node in this container is ready. It imports none of swmi, to stay cheap."""

import os
import ssl
import sys
from http.client import HTTPException
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

url = os.environ.get("SWMI_HEALTH_URL", "http://127.0.0.1:7300/readyz")

# The node's certificate need not name loopback, and nothing secret is sent.
trusting = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
trusting.check_hostname = False
trusting.verify_mode = ssl.CERT_NONE

try:
    build_opener(ProxyHandler({}), HTTPSHandler(context=trusting)).open(url, timeout=3).close()
except (OSError, HTTPException) as error:
    sys.exit(f"{url}: {error}")
