#!/usr/bin/env bash
# Stands in for `sam` and AWS in the tests of make/deploy.sh. It keeps its state in the folder $FAKE_SAM:
#   calls      a line for each build and deployment
#   outputs    what the stack's outputs will be
#   deployed   exists once there is a stack
#   failure    if it exists, the reason with which a deployment fails
#   declined   if it exists, the user answers no to the change set
set -euo pipefail

case $1 in
  build) echo "build $ARCHITECTURE" >>"$FAKE_SAM/calls" ;;
  list)
    if [ ! -e "$FAKE_SAM/deployed" ]; then
      echo "Error: The input stack spanwell does not exist on Cloudformation in the region us-east-1" >&2
      exit 1
    fi
    cat "$FAKE_SAM/outputs"
    ;;
  deploy)
    echo "$*" >>"$FAKE_SAM/calls"
    if [ -e "$FAKE_SAM/failure" ]; then
      python3 test/cloud/testdata/samtool.py events "$(cat "$FAKE_SAM/failure")"
      exit 1
    fi
    [ -e "$FAKE_SAM/declined" ] || touch "$FAKE_SAM/deployed"
    ;;
esac
