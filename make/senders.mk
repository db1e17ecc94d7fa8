# OpenTelemetry's and Phoenix's own set-ups, driven against the built server. The folder is named after its pins.
SENDERS_PINS := test/senders/python/requirements.txt
SENDERS_PYTHON := $(TOOLS)/senders/python-$(shell cksum < $(SENDERS_PINS) | cut -d' ' -f1)
SENDERS_INSTALL := '$(SENDERS_PYTHON)/bin/uv' pip install --quiet --python '$(SENDERS_PYTHON)/bin/python' --no-deps
PHOENIX_ONLY := openinference-instrumentation-openai

INSTALLS += $(SENDERS_PYTHON)/installed
SUITES += test-senders
LINTERS += lint-senders

.PHONY: test-senders lint-senders

test-senders: $(SENDERS_PYTHON)/installed
	SPANWELL_TEST_SENDERS='$(SENDERS_PYTHON)/bin' go test -tags e2e -count=1 ./test/senders

lint-senders: $(SENDERS_PYTHON)/installed
	'$(SENDERS_PYTHON)/bin/ruff' check --no-cache --config test/clients/python/ruff.toml test/senders/python
	'$(SENDERS_PYTHON)/bin/ruff' format --no-cache --config test/clients/python/ruff.toml --diff test/senders/python
	'$(SENDERS_PYTHON)/bin/mypy' --strict --allow-untyped-calls --cache-dir '$(SENDERS_PYTHON)/mypy-cache' test/senders/python

# OpenTelemetry's launcher starts every instrumentation that it finds, so Phoenix's gets a folder apart.
$(SENDERS_PYTHON)/installed:
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check uv==$(UV_VERSION)
	grep -v '^$(PHOENIX_ONLY)==' $(SENDERS_PINS) | $(SENDERS_INSTALL) -r -
	grep '^$(PHOENIX_ONLY)==' $(SENDERS_PINS) | $(SENDERS_INSTALL) --target '$(@D)/phoenix' -r -
	touch '$@'
