# The AWS side: emulators for the tests, SAM, LocalStack and deployment.
export SAM_CLI_TELEMETRY := 0

AWS_PINS := test/cloud/tools
AWS_TOOLS := $(TOOLS)/aws
AWS_PYTHON := $(AWS_TOOLS)/python/installed-$(shell git hash-object $(AWS_PINS)/requirements.txt 2>/dev/null)
AWS_NODE := $(AWS_TOOLS)/node/installed-$(shell git hash-object $(AWS_PINS)/package-lock.json 2>/dev/null)
RIE_VERSION := v0.0.0-20261030222936-bef5c4ba774d
RIE := $(AWS_TOOLS)/rie/installed-$(RIE_VERSION)

GO_TEST_TOOLS += $(AWS_PYTHON) $(AWS_NODE)

.PHONY: aws-tools

aws-tools: $(AWS_PYTHON) $(AWS_NODE) $(RIE)

$(AWS_PYTHON):
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check --no-deps --no-compile -r $(AWS_PINS)/requirements.txt
	touch '$@'

$(AWS_NODE):
	rm -rf '$(@D)' && mkdir -p '$(@D)'
	cp $(AWS_PINS)/package.json $(AWS_PINS)/package-lock.json '$(@D)'
	cd '$(@D)' && npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier
	touch '$@'

$(RIE):
	rm -rf '$(@D)'
	GOBIN='$(@D)' go install github.com/aws/aws-lambda-runtime-interface-emulator/cmd/aws-lambda-rie@$(RIE_VERSION)
	touch '$@'
