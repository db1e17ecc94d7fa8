"""Prints, as JSON, the settings that `sam local` would give each function of a template.

Usage: resolve_functions.py TEMPLATE [NAME=VALUE...]
"""

import json
import sys

from samcli.lib.providers.sam_function_provider import SamFunctionProvider
from samcli.lib.providers.sam_stack_provider import SamLocalStackProvider


def resolve(template: str, parameters: dict[str, str]) -> dict[str, dict[str, object]]:
    stacks, _ = SamLocalStackProvider.get_stacks(template, parameter_overrides=parameters)
    return {
        function.name: {
            "Variables": (function.environment or {}).get("Variables"),
            "Architectures": function.architectures,
            "MemorySize": function.memory,
        }
        for function in SamFunctionProvider(stacks).get_all()
    }


if __name__ == "__main__":
    json.dump(resolve(sys.argv[1], dict(pair.split("=", 1) for pair in sys.argv[2:])), sys.stdout)
