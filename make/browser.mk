# The console's linter, type checker and browser tests. Building the console needs none of them.
BROWSER_PINS := test/browser/package.json test/browser/package-lock.json
BROWSER_TOOLS := $(TOOLS)/browser
BROWSER_INSTALLED := $(BROWSER_TOOLS)/installed-$(shell cat $(BROWSER_PINS) | cksum | cut -d' ' -f1)
BIOME := $(BROWSER_TOOLS)/node_modules/.bin/biome check

# The browser is the one that CHROMIUM names, else one on PATH, else Debian's.
UNPACKED_CHROMIUM := $(TOOLS)/chromium/run
CHROMIUM ?= $(or $(firstword $(shell command -v chromium chromium-browser google-chrome)),$(UNPACKED_CHROMIUM))
BROWSER_NEEDS := $(BROWSER_INSTALLED) $(filter $(UNPACKED_CHROMIUM),$(CHROMIUM))

INSTALLS += $(BROWSER_NEEDS)
SUITES += test-browser
LINTERS += lint-console

.PHONY: test-browser lint-console format-console

test-browser: build $(BROWSER_NEEDS)
	CHROMIUM='$(CHROMIUM)' BROWSER_TOOLS='$(BROWSER_TOOLS)' node --test --test-reporter=spec test/browser/*.test.js

lint-console: $(BROWSER_INSTALLED)
	$(BIOME) --error-on-warnings
	$(BROWSER_TOOLS)/node_modules/.bin/tsc --project internal/console

format-console: $(BROWSER_INSTALLED)
	$(BIOME) --write
	go generate ./internal/console

$(BROWSER_INSTALLED):
	rm -rf '$(@D)'
	mkdir -p '$(@D)'
	cp $(BROWSER_PINS) '$(@D)'
	cd '$(@D)' && npm ci --ignore-scripts --no-audit --no-fund --no-update-notifier
	touch '$@'

# Debian serves only a browser's current version, so there is none to pin.
$(UNPACKED_CHROMIUM):
	make/unpack-debian.sh '$(@D)' chromium-headless-shell usr/lib/chromium/chromium-headless-shell
