# The AWS side: emulators for the tests, SAM, LocalStack and deployment.
export SAM_CLI_TELEMETRY := 0

AWS_PINS := test/cloud/tools
AWS_TOOLS := $(TOOLS)/aws
AWS_PYTHON := $(AWS_TOOLS)/python/installed-$(shell git hash-object $(AWS_PINS)/requirements.txt 2>/dev/null)
AWS_NODE := $(AWS_TOOLS)/node/installed-$(shell git hash-object $(AWS_PINS)/package-lock.json 2>/dev/null)
RIE_VERSION := v0.0.0-20261030222936-bef5c4ba774d
RIE := $(AWS_TOOLS)/rie/installed-$(RIE_VERSION)

# SAM has no switch for its update check, so it gets settings of its own that date the last one in 2100.
export __SAM_CLI_APP_DIR := $(AWS_TOOLS)/sam
SAM_TOOLS := $(AWS_PYTHON) $(__SAM_CLI_APP_DIR)/metadata.json

GO_TEST_TOOLS += $(AWS_PYTHON) $(AWS_NODE)
INSTALLS += aws-tools
SUITES += test-sam test-cloud

# The environment of samconfig.toml that `make deploy` takes, and further arguments for `sam deploy`.
STACK_ENV ?= dev
DEPLOY_FLAGS ?=
SAM := '$(AWS_TOOLS)/python/bin/sam'
# For all that must not touch an AWS account.
NO_ACCOUNT := env -u AWS_PROFILE -u AWS_SESSION_TOKEN AWS_ACCESS_KEY_ID=test AWS_SECRET_ACCESS_KEY=test \
	AWS_REGION=us-east-1 AWS_DEFAULT_REGION=us-east-1 AWS_EC2_METADATA_DISABLED=true
COMPOSE := docker compose -f localstack/compose.yaml
LOCAL_KEY := .aws-sam/localstack.key
EVENT ?= events/$(FUNCTION).json
# From list-spans to ListSpansFunction.
LOGICAL_ID = $(shell echo '$(FUNCTION)' | awk -F- '{ for (i = 1; i <= NF; i++) printf "%s%s", toupper(substr($$i, 1, 1)), substr($$i, 2) }')Function

.PHONY: aws-tools routes sam-build test-sam test-cloud bench-cold-start deploy localstack localstack-down local-api invoke

routes:
	go test ./test/cloud -run 'RouteTable|Quotas' -update

sam-build: $(SAM_TOOLS)
	$(NO_ACCOUNT) $(SAM) build

test-sam: sam-build
	$(NO_ACCOUNT) AWS_ENDPOINT_URL=http://127.0.0.1:4566 $(SAM) validate --lint

test-cloud: aws-tools
	SPANWELL_TEST_REQUIRE_TOOLS=1 go test -count=1 -tags e2e ./test/cloud/...

bench-cold-start: aws-tools sam-build
	go test -tags e2e ./test/cloud -run '^$$' -bench ColdStart -benchtime 21x

deploy: build sam-build
	$(SAM) deploy --config-env '$(STACK_ENV)' $(DEPLOY_FLAGS)
	@set -o pipefail; $(SAM) list stack-outputs --config-env '$(STACK_ENV)' --output json | make/first-key.sh bin/spanwell

localstack: build
	$(COMPOSE) up --detach --wait
	@mkdir -p .aws-sam
	@$(NO_ACCOUNT) AWS_ENDPOINT_URL=http://127.0.0.1:4566 bin/spanwell keys create --table spanwell --bucket spanwell \
		--project '*' --scope read,write,admin > $(LOCAL_KEY)
	@echo "Key: $$(cat $(LOCAL_KEY))"

localstack-down:
	$(COMPOSE) down

local-api: localstack sam-build
	$(NO_ACCOUNT) $(SAM) local start-api --config-env local

invoke:
	@test -f 'functions/$(FUNCTION)/main.go' || { echo 'Set FUNCTION to one of: $(notdir $(patsubst %/main.go,%,$(wildcard functions/*/main.go)))' >&2; exit 2; }
	@$(MAKE) --no-print-directory localstack sam-build >&2
	@set -o pipefail; sed "s/SPANWELL_KEY/$$(cat $(LOCAL_KEY))/" '$(EVENT)' | \
		$(NO_ACCOUNT) $(SAM) local invoke $(LOGICAL_ID) --config-env local --event -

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

$(RIE):
	rm -rf '$(@D)'
	GOBIN='$(@D)' go install github.com/aws/aws-lambda-runtime-interface-emulator/cmd/aws-lambda-rie@$(RIE_VERSION)
	touch '$@'
