# The official SDKs, driven against the built server. Each folder is named after its pins.
UV_VERSION := 0.13.15
CLIENTS_PYTHON_PINS := test/clients/python/requirements.txt
CLIENTS_JS_PINS := test/clients/js/package.json test/clients/js/package-lock.json
CLIENTS_PYTHON := $(TOOLS)/clients/python-$(shell cat $(CLIENTS_PYTHON_PINS) | cksum | cut -d' ' -f1)
CLIENTS_JS := $(TOOLS)/clients/js-$(shell cat $(CLIENTS_JS_PINS) | cksum | cut -d' ' -f1)

INSTALLS += $(CLIENTS_PYTHON)/installed $(CLIENTS_JS)/installed
SUITES += test-clients
LINTERS += lint-clients

.PHONY: test-clients lint-clients

test-clients: $(CLIENTS_PYTHON)/installed $(CLIENTS_JS)/installed
	SPANWELL_TEST_PYTHON='$(CLIENTS_PYTHON)/bin/python' SPANWELL_TEST_NODE_MODULES='$(CLIENTS_JS)/node_modules' \
		go test -tags e2e -count=1 ./test/clients

lint-clients: $(CLIENTS_PYTHON)/installed $(CLIENTS_JS)/installed
	'$(CLIENTS_PYTHON)/bin/ruff' check --no-cache test/clients/python
	'$(CLIENTS_PYTHON)/bin/ruff' format --no-cache --diff test/clients/python
	cd test/clients/js && '$(CLIENTS_JS)/node_modules/.bin/biome' ci --error-on-warnings .

$(CLIENTS_PYTHON)/installed:
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check uv==$(UV_VERSION)
	'$(@D)/bin/uv' pip install --quiet --python '$(@D)/bin/python' --no-deps -r $(CLIENTS_PYTHON_PINS)
	touch '$@'

$(CLIENTS_JS)/installed:
	rm -rf '$(@D)'
	mkdir -p '$(@D)'
	cp $(CLIENTS_JS_PINS) '$(@D)'
	cd '$(@D)' && npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier
	touch '$@'
