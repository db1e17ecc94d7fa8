# The linter of the shell scripts: the one on PATH, else that of the machine's Debian release.
UNPACKED_SHELLCHECK := $(TOOLS)/shellcheck/run
SHELLCHECK ?= $(or $(shell command -v shellcheck),$(UNPACKED_SHELLCHECK))
SHELLCHECK_NEEDS := $(filter $(UNPACKED_SHELLCHECK),$(SHELLCHECK))

INSTALLS += $(SHELLCHECK_NEEDS)
LINTERS += lint-shell

.PHONY: lint-shell

lint-shell: $(SHELLCHECK_NEEDS)
	git ls-files -z '*.sh' .ci/run | xargs -0 '$(SHELLCHECK)'

$(UNPACKED_SHELLCHECK):
	make/unpack-debian.sh '$(@D)' shellcheck usr/bin/shellcheck
