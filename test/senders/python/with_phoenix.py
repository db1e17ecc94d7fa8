"""Phoenix's documented set-up. It sends over gRPC to an endpoint that has no path."""

import sys

from phoenix.otel import register
from weather import converse

provider = register(project_name="harbour", endpoint=sys.argv[1], protocol="grpc", auto_instrument=True)
converse()
provider.shutdown()
