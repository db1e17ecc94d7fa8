# Langfuse's and LangSmith's SDKs, driven against the built server. The folder is named after its pins.
VENDORS_PINS := test/vendors/python/requirements.txt
# Each set goes into a folder named after its first pin, which a test puts before the newest on Python's path.
# langfuse 3.0.0 patches a module that later versions of openai lack.
OLDER_LANGFUSES := langfuse==2.60.10 langfuse==3.0.0,openai==1.84.0 langfuse==4.18.0
VENDORS_PYTHON := $(TOOLS)/vendors/python-$(shell echo $(OLDER_LANGFUSES) | cat - $(VENDORS_PINS) | cksum | cut -d' ' -f1)

INSTALLS += $(VENDORS_PYTHON)/installed
SUITES += test-vendors
LINTERS += lint-vendors

.PHONY: test-vendors lint-vendors

test-vendors: $(VENDORS_PYTHON)/installed
	SPANWELL_TEST_VENDORS='$(VENDORS_PYTHON)' go test -tags e2e -count=1 ./test/vendors

lint-vendors: $(VENDORS_PYTHON)/installed
	'$(VENDORS_PYTHON)/bin/ruff' check --no-cache test/vendors/python
	'$(VENDORS_PYTHON)/bin/ruff' format --no-cache --diff test/vendors/python
	'$(VENDORS_PYTHON)/bin/mypy' --strict --cache-dir '$(VENDORS_PYTHON)/mypy-cache' test/vendors/python

$(VENDORS_PYTHON)/installed:
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check uv==$(UV_VERSION)
	'$(@D)/bin/uv' pip install --quiet --python '$(@D)/bin/python' --no-deps -r $(VENDORS_PINS)
	for pins in $(OLDER_LANGFUSES); do \
		'$(@D)/bin/uv' pip install --quiet --python '$(@D)/bin/python' --no-deps --target "$(@D)/$${pins%%,*}" $$(echo "$$pins" | tr , ' ') || exit 1; \
	done
	touch '$@'
