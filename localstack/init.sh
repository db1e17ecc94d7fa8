#!/usr/bin/env bash
# Creates the table and the bucket "spanwell", unless they exist. LocalStack runs this when it is ready.
set -euo pipefail

export AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test AWS_DEFAULT_REGION=us-east-1 AWS_EC2_METADATA_DISABLED=true
emulator() { aws --endpoint-url "${AWS_ENDPOINT_URL:-http://localhost:4566}" "$@" >/dev/null; }

if ! emulator dynamodb describe-table --table-name spanwell 2>/dev/null; then
  emulator dynamodb create-table --cli-input-json "file://$(dirname "$0")/table.json"
fi
emulator s3api create-bucket --bucket spanwell
