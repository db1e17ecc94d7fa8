#!/usr/bin/env bash
# Prints a deployed stack's URL, and creates its first key. Reads `sam list stack-outputs --output json`.
# Usage: first-key.sh SPANWELL
set -euo pipefail

spanwell=$1
outputs=$(tr -d ' \r\n')
output() {
  [[ $outputs =~ \"OutputKey\":\"$1\",\"OutputValue\":\"([^\"]+)\" ]] || { echo "The stack has no output $1." >&2; return 1; }
  echo "${BASH_REMATCH[1]}"
}

url=$(output Url)
AWS_REGION=$(output Region)
SPANWELL_TABLE=$(output TableName)
SPANWELL_BUCKET=$(output BucketName)
export AWS_REGION SPANWELL_TABLE SPANWELL_BUCKET
unset SPANWELL_URL SPANWELL_KEY SPANWELL_DATA

echo "URL: $url"
keys=$("$spanwell" keys list --json)
if [[ $keys == *'"id"'* ]]; then
  echo "Key: made before, and shown only then. For another one:"
  echo "  AWS_REGION=$AWS_REGION $spanwell keys create --project '*' --scope read,write,admin --table $SPANWELL_TABLE --bucket $SPANWELL_BUCKET"
else
  key=$("$spanwell" keys create --project '*' --scope read,write,admin)
  echo "Key: $key"
fi
