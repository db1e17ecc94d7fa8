# The released SideSeat server, which the differential test and the benchmark compare Spanwell with.
SIDESEAT_PINS := test/differential/peer/package.json test/differential/peer/package-lock.json
SIDESEAT := $(TOOLS)/sideseat/installed-$(shell cat $(SIDESEAT_PINS) | cksum | cut -d' ' -f1)

INSTALLS += $(SIDESEAT)
SUITES += test-differential

.PHONY: sideseat-server test-differential

test-differential: $(SIDESEAT)
	go test -tags e2e -count=1 ./test/differential/...

sideseat-server: $(SIDESEAT)

# The lock file names the binary for Linux on x64 alone, which `npm ci` refuses. `npm install` keeps to it too.
$(SIDESEAT):
	rm -rf '$(@D)'
	mkdir -p '$(@D)'
	cp $(SIDESEAT_PINS) '$(@D)'
	cd '$(@D)' && npm install --no-save --ignore-scripts --no-audit --no-fund --no-update-notifier
	touch '$@'
