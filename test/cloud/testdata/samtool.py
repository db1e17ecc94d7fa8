"""Gives the cloud tests access to the SAM CLI's own code. Each command prints JSON, except for `events`.

resolve TEMPLATE [NAME=VALUE...]   what `sam local` would give each function
translate TEMPLATE...              the plain CloudFormation of each, and what replaces a resource
validate TEMPLATE...               the output of `sam validate --lint` for each that fails
events REASON                      a failed resource, as `sam deploy` prints it
"""

import json
import sys
from pathlib import Path
from typing import Any


def resolve(template: str, *pairs: str) -> dict[str, Any]:
    from samcli.lib.providers.sam_function_provider import SamFunctionProvider
    from samcli.lib.providers.sam_stack_provider import SamLocalStackProvider

    parameters = dict(pair.split("=", 1) for pair in pairs)
    stacks, _ = SamLocalStackProvider.get_stacks(template, parameter_overrides=parameters)
    return {
        function.name: {
            "Variables": (function.environment or {}).get("Variables"),
            "Architectures": function.architectures,
            "MemorySize": function.memory,
        }
        for function in SamFunctionProvider(stacks).get_all()
    }


def translate(*paths: str) -> dict[str, Any]:
    from cfnlint.schema import PROVIDER_SCHEMA_MANAGER
    from samcli.yamlhelper import yaml_dump, yaml_parse
    from samtranslator.parser.parser import Parser
    from samtranslator.translator.translator import Translator

    templates = []
    for path in paths:
        # The round trip is what `sam build` and `sam deploy` do to a template before AWS sees it.
        uploaded = yaml_dump(yaml_parse(Path(path).read_text(encoding="utf-8")))
        if "&id0" in uploaded:
            sys.exit("SAM left YAML aliases, which CloudFormation refuses")
        source = json.loads(json.dumps(yaml_parse(uploaded)))
        for resource in source["Resources"].values():
            if "CodeUri" in resource.get("Properties", {}):
                resource["Properties"]["CodeUri"] = "s3://bucket/code"
        templates.append(Translator({}, Parser()).translate(source, {}))
    kinds = {resource["Type"] for template in templates for resource in template["Resources"].values()}
    schemas = {kind: PROVIDER_SCHEMA_MANAGER.get_resource_schema("us-east-1", kind).schema for kind in kinds}
    replacing = {
        kind: schema.get("createOnlyProperties", []) + schema.get("conditionalCreateOnlyProperties", [])
        for kind, schema in schemas.items()
    }
    return {"Templates": templates, "ReplacingProperties": replacing}


def validate(*paths: str) -> dict[str, str]:
    from click.testing import CliRunner
    from samcli.cli.main import cli

    results = {path: CliRunner().invoke(cli, ["validate", "--lint", "--template", path]) for path in paths}
    return {path: f"{result.output}{result.exception}" for path, result in results.items() if result.exit_code != 0}


def print_events(reason: str) -> None:
    from samcli.commands._utils.table_print import pprint_column_names, pprint_columns
    from samcli.lib.deploy import deployer

    layout = deployer.DESCRIBE_STACK_EVENTS_FORMAT_STRING
    columns = deployer.DESCRIBE_STACK_EVENTS_DEFAULT_ARGS

    def print_row(**table: Any) -> None:
        row = ["CREATE_FAILED", "AWS::Lambda::Function", "ListSpansFunction", reason]
        pprint_columns(row, table["width"], table["margin"], layout, table["format_args"], columns.copy())

    pprint_column_names(format_string=layout, format_kwargs=columns)(print_row)()


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    if command == "events":
        print_events(*arguments)
    elif command == "resolve":
        json.dump(resolve(*arguments), sys.stdout)
    else:
        json.dump({"translate": translate, "validate": validate}[command](*arguments), sys.stdout)
