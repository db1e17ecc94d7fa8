# The console's linter, type checker and browser tests. Building the console needs none of them.
BROWSER_PINS := test/browser/package.json test/browser/package-lock.json
BROWSER_TOOLS := $(TOOLS)/browser
BROWSER_INSTALLED := $(BROWSER_TOOLS)/installed-$(shell cat $(BROWSER_PINS) | cksum | cut -d' ' -f1)
BIOME := $(BROWSER_TOOLS)/node_modules/.bin/biome check

# The browser is the one that CHROMIUM names, else one on PATH, else one unpacked from a pinned package.
UNPACKED_CHROMIUM := $(BROWSER_TOOLS)/chromium/run
CHROMIUM ?= $(or $(firstword $(shell command -v chromium chromium-browser google-chrome)),$(UNPACKED_CHROMIUM))

INSTALLS += $(BROWSER_INSTALLED)
SUITES += test-browser
LINTERS += lint-console

.PHONY: test-browser lint-console format-console

test-browser: build $(BROWSER_INSTALLED) $(filter $(UNPACKED_CHROMIUM),$(CHROMIUM))
	CHROMIUM='$(CHROMIUM)' BROWSER_TOOLS='$(BROWSER_TOOLS)' node --test --test-reporter=spec test/browser/*.test.js

lint-console: $(BROWSER_INSTALLED)
	$(BIOME) --error-on-warnings
	$(BROWSER_TOOLS)/node_modules/.bin/tsc --project internal/console

format-console: $(BROWSER_INSTALLED)
	$(BIOME) --write

$(BROWSER_INSTALLED):
	rm -rf '$(@D)'
	mkdir -p '$(@D)'
	cp $(BROWSER_PINS) '$(@D)'
	cd '$(@D)' && npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier
	touch '$@'

$(UNPACKED_CHROMIUM): $(BROWSER_INSTALLED)
	node test/browser/support/unpack-chromium.js '$(BROWSER_TOOLS)/node_modules/@sparticuz/chromium/bin' '$@'
