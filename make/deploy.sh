#!/usr/bin/env bash
# Builds and deploys the stack, prints its URL and first key, and tries it with `spanwell doctor`.
# Usage: deploy.sh SPANWELL ENVIRONMENT [NAME=VALUE...] -- [ARGUMENTS FOR sam deploy]
# It needs sam, and Python 3.11 or later, on PATH.
set -euo pipefail

spanwell=$1 environment=$2
shift 2
log=$(mktemp)
trap 'rm -f "$log"' EXIT

# SAM lets parameters on the command line replace all of samconfig.toml's, so they are merged here.
configured=$(python3 -c '
import shlex, sys, tomllib
with open("samconfig.toml", encoding="utf-8-sig") as file:
    environment = tomllib.loads(file.read()).get(sys.argv[1]) or sys.exit(f"samconfig.toml has no environment {sys.argv[1]}.")
parameters = environment.get("global", {}).get("parameters", {}) | environment.get("deploy", {}).get("parameters", {})
pairs = parameters.get("parameter_overrides", [])
print("\n".join(pairs if isinstance(pairs, list) else map(lambda pair: pair.replace(" ", "\\ "), shlex.split(pairs))))' "$environment")
parameters=(Architecture="${ARCHITECTURE:-arm64}") flags=()
while IFS= read -r pair; do
  [ -z "$pair" ] || parameters+=("$pair")
done <<<"$configured"
reading_parameters=true
for argument; do
  case $argument in
    --) reading_parameters=false ;;
    --parameter-overrides) reading_parameters=true ;;
    -*) reading_parameters=false flags+=("$argument") ;;
    *) if $reading_parameters; then parameters+=("$argument"); else flags+=("$argument"); fi ;;
  esac
done

# Prints the last value given for a parameter, which is the one that SAM takes.
parameter() {
  printf '%s\n' "${parameters[@]}" | tr ' ' '\n' | tr -d "\"'" | sed -n "s/^$1=//p" | tail -n 1
}

# Flags that choose the stack apply to every command.
stack=(--config-env "$environment")
for ((i = 0; i < ${#flags[@]}; i++)); do
  case ${flags[i]} in
    --stack-name | --region | --profile) stack+=("${flags[i]}" "${flags[i + 1]}") ;;
    --stack-name=* | --region=* | --profile=*) stack+=("${flags[i]}") ;;
  esac
done

read_outputs() {
  outputs=$(sam list stack-outputs "${stack[@]}" --output json 2>"$log" | tr -d ' \r\n')
}

output() {
  [[ $outputs =~ \"OutputKey\":\"$1\",\"OutputValue\":\"([^\"]+)\" ]] || { echo "The stack has no output $1." >&2; return 1; }
  echo "${BASH_REMATCH[1]}"
}

explain_failure() {
  # SAM wraps CloudFormation's reasons in the last column of a table, even within words.
  reasons=$(sed -E 's/[[:space:]]+$//; s/.*  //' "$log" | tr -d ' \n')
  echo
  if [[ $reasons == *MemorySize*failedtosatisfy* ]]; then
    echo "This account limits the memory of a function; some new ones allow only 512 MB."
    echo "Set FunctionSize=small in samconfig.toml, or for this stack: make deploy STACK_ENV=$environment PARAMETERS=FunctionSize=small"
  elif [[ $reasons == *UnreservedConcurrentExecution* ]]; then
    echo "This account's concurrency quota leaves none to reserve. Set IngestConcurrency=0 and QueryConcurrency=0, or have the quota raised."
  fi
  if $is_new || grep -q ' ROLLBACK_COMPLETE state' "$log"; then
    echo "If the first deployment was rolled back, remove the empty stack before you try again:"
    echo "  $(command -v sam) delete ${stack[*]}"
  fi
}

deploy() {
  sam deploy --config-env "$environment" ${flags[@]+"${flags[@]}"} --parameter-overrides "${parameters[@]}" "$@" 2>&1 | tee "$log" ||
    { explain_failure >&2; exit 1; }
  if ! read_outputs; then
    cat "$log" >&2
    echo "The stack was not deployed." >&2
    exit 1
  fi
}

ARCHITECTURE=$(parameter Architecture) sam build

is_new=false
if ! read_outputs && grep -q 'not exist' "$log"; then
  is_new=true
fi
if $is_new && [ "$(parameter DeletionProtection)" = true ]; then
  # A rollback cannot remove a protected table, so protection comes in a second step.
  deploy DeletionProtection=false
  is_new=false
  deploy --no-confirm-changeset
else
  deploy
fi

url=$(output Url)
AWS_REGION=$(output Region)
store=(--table "$(output TableName)" --bucket "$(output BucketName)")
export AWS_REGION
unset SPANWELL_URL SPANWELL_KEY SPANWELL_DATA
for ((i = 0; i < ${#stack[@]}; i++)); do
  case ${stack[i]} in
    --profile) export AWS_PROFILE=${stack[i + 1]} ;;
    --profile=*) export AWS_PROFILE=${stack[i]#*=} ;;
  esac
done
create_key=("$spanwell" keys create --project '*' --scope 'read,write,admin' "${store[@]}")

echo "URL: $url"
keys=$("$spanwell" keys list --json "${store[@]}")
if [[ $keys == *'"id"'* ]]; then
  echo "Key: made before, and shown only then. For another one:"
  echo "  AWS_REGION=$AWS_REGION $spanwell keys create --project '*' --scope read,write,admin ${store[*]}"
  key=$("${create_key[@]}" --name doctor --ttl 15m 2>"$log") || { cat "$log" >&2; exit 1; }
  trap '"$spanwell" keys revoke "$key" "${store[@]}" 2>"$log" || cat "$log" >&2; rm -f "$log"' EXIT
else
  key=$("${create_key[@]}")
  echo "Key: $key"
fi

echo
SPANWELL_KEY=$key "$spanwell" doctor --url "$url"
