#!/usr/bin/env bash
# Writes record/ again from the released commit: builds it, lists its routes, and plays requests/ to it.
set -euo pipefail

release=6e07e3e
cd "$(dirname "$0")/../.."
source=$(mktemp -d)
trap 'rm -rf "$source"' EXIT
git archive "$release" | tar -x -C "$source"

mkdir "$source/cmd/routes"
cat > "$source/cmd/routes/main.go" <<'GO'
package main

import (
	"fmt"

	"spanwell/internal/app"
)

func main() {
	for _, api := range app.APIs() {
		for _, route := range api.Routes {
			fmt.Println(route.Method, route.Path, route.Scope)
		}
	}
}
GO
go -C "$source" build -ldflags '-s -w' -o spanwell ./cmd/spanwell
go -C "$source" run ./cmd/routes > "$source/routes.txt"

SPANWELL_TEST_BINARY="$source/spanwell" go test ./test/release -count=1 -run TestRecordTheRelease -record "$source"
