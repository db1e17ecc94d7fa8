# The AWS side: emulators for the tests, SAM, LocalStack and deployment.
export SAM_CLI_TELEMETRY := 0

AWS_PINS := test/cloud/tools
AWS_TOOLS := $(TOOLS)/aws
AWS_PYTHON := $(AWS_TOOLS)/python/installed-$(shell git hash-object $(AWS_PINS)/requirements.txt 2>/dev/null)
AWS_NODE := $(AWS_TOOLS)/node/installed-$(shell git hash-object $(AWS_PINS)/package-lock.json 2>/dev/null)
RIE_VERSION := v0.0.0-20261030222936-bef5c4ba774d
RIE := $(AWS_TOOLS)/rie/installed-$(RIE_VERSION)

MYPY_VERSION := 2.5.0
MYPY := $(AWS_TOOLS)/mypy-$(MYPY_VERSION)/bin/mypy
RUFF_VERSION := 0.17.8

# SAM has no switch for its update check, so it gets settings of its own that date the last one in 2100.
export __SAM_CLI_APP_DIR := $(AWS_TOOLS)/sam
SAM_TOOLS := $(AWS_PYTHON) $(__SAM_CLI_APP_DIR)/metadata.json

GO_TEST_TOOLS += $(AWS_PYTHON) $(AWS_NODE)
INSTALLS += aws-tools $(MYPY)
LINTERS += lint-cloud
SUITES += test-sam test-cloud

# What `make deploy` takes: an environment of samconfig.toml, NAME=VALUE pairs that add to its parameters,
# and further arguments for `sam deploy`.
STACK_ENV ?= dev
PARAMETERS ?=
DEPLOY_FLAGS ?=
SAM := '$(AWS_TOOLS)/python/bin/sam'
# For all that must not touch an AWS account.
NO_ACCOUNT := env -u AWS_PROFILE -u AWS_SESSION_TOKEN AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test \
	AWS_REGION=us-east-1 AWS_DEFAULT_REGION=us-east-1 AWS_EC2_METADATA_DISABLED=true
HOST_ARCHITECTURE := $(if $(filter arm64 aarch64,$(shell uname -m)),arm64,x86_64)
# Parameters on the command line replace those of samconfig.toml, so this repeats LocalEndpoint.
SAM_LOCAL_FLAGS := --config-env local --parameter-overrides LocalEndpoint=http://localstack:4566 Architecture=$(HOST_ARCHITECTURE)
COMPOSE := docker compose -f localstack/compose.yaml
LOCAL_KEY := .aws-sam/localstack.key
EVENT ?= events/$(FUNCTION).json
# From list-spans to ListSpansFunction.
LOGICAL_ID = $(shell echo '$(FUNCTION)' | awk -F- '{ for (i = 1; i <= NF; i++) printf "%s%s", toupper(substr($$i, 1, 1)), substr($$i, 2) }')Function

.PHONY: aws-tools lint-cloud routes sam-build sam-build-host test-sam test-sam-local test-cloud bench-cold-start deploy localstack localstack-down local-api invoke

routes:
	go test ./test/cloud -run 'RouteTable|Quotas' -update

# SAM's own modules are not checked, which would take a minute.
lint-cloud: $(MYPY)
	'$(<D)/ruff' check --no-cache --line-length 120 test/cloud
	'$(<D)/ruff' format --no-cache --line-length 120 --diff test/cloud
	'$<' --strict --ignore-missing-imports --cache-dir /dev/null test/cloud/testdata/samtool.py

sam-build: $(SAM_TOOLS)
	$(NO_ACCOUNT) $(SAM) build

sam-build-host: $(SAM_TOOLS)
	$(NO_ACCOUNT) ARCHITECTURE=$(HOST_ARCHITECTURE) $(SAM) build

test-sam: sam-build
	$(NO_ACCOUNT) AWS_ENDPOINT_URL=http://127.0.0.1:4566 $(SAM) validate --lint

test-cloud: aws-tools
	SPANWELL_TEST_REQUIRE_TOOLS=1 go test -count=1 -timeout 30m -tags e2e ./test/cloud/...

# Needs root on Debian. The tests are compiled outside the namespace, where modules can still be fetched.
test-sam-local: $(AWS_TOOLS)/docker/run $(AWS_TOOLS)/busybox/run sam-build-host
	go test -c -tags e2e -o bin/test/cloud.test ./test/cloud
	cd test/cloud && $(NO_ACCOUNT) SPANWELL_TEST_SAM_FLAGS='$(SAM_LOCAL_FLAGS)' SPANWELL_TEST_REQUIRE_TOOLS=1 \
		../../make/isolated-docker.sh '$(AWS_TOOLS)' ../../bin/test/cloud.test -test.v -test.run '^TestSamLocal$$' -test.timeout 40m

bench-cold-start: aws-tools sam-build
	go test -tags e2e ./test/cloud -run '^$$' -bench ColdStart -benchtime 21x

deploy: build $(SAM_TOOLS)
	@PATH='$(AWS_TOOLS)/python/bin':"$$PATH" make/deploy.sh bin/spanwell '$(STACK_ENV)' $(PARAMETERS) -- $(DEPLOY_FLAGS)

localstack: build
	$(COMPOSE) up --detach --wait
	@mkdir -p .aws-sam
	@$(NO_ACCOUNT) AWS_ENDPOINT_URL=http://127.0.0.1:4566 bin/spanwell keys create --table spanwell --bucket spanwell \
		--project '*' --scope read,write,admin > $(LOCAL_KEY)
	@echo "Key: $$(cat $(LOCAL_KEY))"

localstack-down:
	$(COMPOSE) down

local-api: localstack sam-build-host
	$(NO_ACCOUNT) $(SAM) local start-api $(SAM_LOCAL_FLAGS)

invoke:
	@test -f 'functions/$(FUNCTION)/main.go' || { echo 'Set FUNCTION to one of: $(notdir $(patsubst %/main.go,%,$(wildcard functions/*/main.go)))' >&2; exit 2; }
	@$(MAKE) --no-print-directory localstack sam-build-host >&2
	@set -o pipefail; sed "s/SPANWELL_KEY/$$(cat $(LOCAL_KEY))/" '$(EVENT)' | \
		$(NO_ACCOUNT) $(SAM) local invoke $(LOGICAL_ID) $(SAM_LOCAL_FLAGS) --event -

aws-tools: $(AWS_PYTHON) $(AWS_NODE) $(RIE)

$(AWS_PYTHON):
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check --no-deps --no-compile -r $(AWS_PINS)/requirements.txt
	touch '$@'

$(__SAM_CLI_APP_DIR)/metadata.json:
	mkdir -p '$(@D)'
	echo '{"lastVersionCheck": 4102444800, "telemetryEnabled": false}' > '$@'

$(AWS_NODE):
	rm -rf '$(@D)' && mkdir -p '$(@D)'
	cp $(AWS_PINS)/package.json $(AWS_PINS)/package-lock.json '$(@D)'
	cd '$(@D)' && npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier
	touch '$@'

$(AWS_TOOLS)/docker/run:
	make/unpack-debian.sh '$(@D)' docker.io usr/sbin/dockerd

$(AWS_TOOLS)/busybox/run:
	make/unpack-debian.sh '$(@D)' busybox-static bin/busybox

$(MYPY):
	python3 -m venv --clear '$(dir $(@D))'
	'$(@D)/pip' install --quiet --disable-pip-version-check mypy==$(MYPY_VERSION) ruff==$(RUFF_VERSION)

$(RIE):
	rm -rf '$(@D)'
	GOBIN='$(@D)' go install github.com/aws/aws-lambda-runtime-interface-emulator/cmd/aws-lambda-rie@$(RIE_VERSION)
	touch '$@'
