# Everything that a target installs goes into .tools, which git ignores.
SHELL := bash
.DEFAULT_GOAL := build

export CGO_ENABLED := 0
# Tests, tools and releases then share one compilation of each package.
export GOFLAGS := $(filter-out -trimpath,$(shell go env GOFLAGS)) -trimpath
TOOLS := $(CURDIR)/.tools
PREFIX ?= $(HOME)/.local
ADDR ?= 127.0.0.1:3000
OTLP_ADDR ?= standard
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
GO_BUILD := go build -ldflags '-s -w -X spanwell/internal/app.Version=$(VERSION)'
GOLANGCI_VERSION := 2.15.0
GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

# Each file in make/ adds to these: what the Go tests need, all that is installed, further suites, and further linters.
GO_TEST_TOOLS :=
INSTALLS := $(GOLANGCI)
SUITES :=
LINTERS :=
include $(sort $(wildcard make/*.mk))

.PHONY: build run install tools test test-go lint lint-go clean

build:
	$(GO_BUILD) -o bin/spanwell ./cmd/spanwell

run: build
	bin/spanwell serve --demo --addr $(ADDR) --otlp-addr '$(OTLP_ADDR)' --data .data

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install bin/spanwell '$(DESTDIR)$(PREFIX)/bin/spanwell'
	@echo 'Installed $(DESTDIR)$(PREFIX)/bin/spanwell'

# Installs ahead what the other targets would install one by one. With -j the downloads overlap.
tools: $(INSTALLS)

test: test-go $(SUITES)

test-go: $(GO_TEST_TOOLS)
	SPANWELL_TEST_REQUIRE_TOOLS=1 go test ./...

lint: lint-go $(LINTERS)

lint-go: $(GOLANGCI)
	@unformatted=$$(git ls-files -co --exclude-standard '*.go' | xargs gofmt -l); \
		if [ -n "$$unformatted" ]; then echo "not formatted: $$unformatted"; exit 1; fi
	go vet -tags e2e ./...
	$(GOLANGCI) run

$(GOLANGCI):
	GOBIN='$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION)

clean:
	rm -rf bin dist .aws-sam
