"""The image's health check. It finds the port and the prefix in the flags of the container's process 1."""

import argparse
import http.client
import json
import ssl
import sys
from pathlib import Path

import psutil

parser = argparse.ArgumentParser(allow_abbrev=False)
parser.add_argument("--port", type=int, default=5006)
parser.add_argument("--prefix", default="")
parser.add_argument("--liveness-endpoint", default="liveness")
parser.add_argument("--ssl-certfile")
# With `docker run --init`, process 1 is the init, whose command line ends with the server's.
flags, _ = parser.parse_known_args([word for word in psutil.Process(1).cmdline() if word != "--"])

if flags.ssl_certfile:  # the certificate names the public host, and only our own process is asked here
    server = http.client.HTTPSConnection("127.0.0.1", flags.port, timeout=8, context=ssl._create_unverified_context())
else:
    server = http.client.HTTPConnection("127.0.0.1", flags.port, timeout=8)
server.request("GET", str(Path("/", flags.prefix.strip("/"), flags.liveness_endpoint.strip("/"))))
state = json.load(server.getresponse())
if state.get("refused"):
    sys.exit("Pages cannot connect: set BOKEH_ALLOW_WS_ORIGIN, or let the proxy pass websockets. See the log.")
sys.exit(0 if state["alive"] else 1)
