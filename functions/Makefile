# `sam build` runs build-<the function's logical id> from a scratch folder, and packs ARTIFACTS_DIR.
HERE := $(shell dirname "$(MAKEFILE_LIST)" | sed 's/^ //')
VERSION ?= $(shell git -C '$(HERE)' describe --tags --always --dirty 2>/dev/null || echo dev)
# SAM does not tell a makefile the function's architecture. This must equal the parameter Architecture.
ARCHITECTURE ?= arm64
GOARCH_arm64 := arm64
GOARCH_x86_64 := amd64
TARGET = $(or $(GOARCH_$(ARCHITECTURE)),$(error ARCHITECTURE must be arm64 or x86_64))
BUILD = CGO_ENABLED=0 GOOS=linux GOARCH=$(TARGET) go build -C '$(HERE)' -trimpath -buildvcs=false -tags lambda.norpc \
	-ldflags '-s -w -X spanwell/internal/app.Version=$(VERSION)' -o '$(ARTIFACTS_DIR)/bootstrap'

build-ListSpansFunction: ; $(BUILD) ./list-spans
build-GetSpanFunction: ; $(BUILD) ./get-span
build-TraceSpansFunction: ; $(BUILD) ./trace-spans
build-AggregateFunction: ; $(BUILD) ./aggregate
build-IngestFunction: ; $(BUILD) ./ingest
build-AdminFunction: ; $(BUILD) ./admin
build-ConsoleFunction: ; $(BUILD) ./console
build-RollupFunction: ; $(BUILD) ./rollup
