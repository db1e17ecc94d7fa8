# The engine under injected faults, and the real program under kills, damage and a full disk.
SUITES += test-simulation test-crash
SEEDS ?= 200

.PHONY: test-simulation test-crash formats

test-simulation:
	go test -count=1 -timeout 0 -tags e2e ./internal/engine/simulation -seeds $(SEEDS)

test-crash: $(AWS_PYTHON) $(AWS_NODE)
	SPANWELL_TEST_REQUIRE_TOOLS=1 go test -count=1 -tags e2e ./test/crash

# Writes the data sets of the current format. Those of a released format are never written again.
formats: $(AWS_PYTHON) $(AWS_NODE)
	SPANWELL_TEST_REQUIRE_TOOLS=1 go test -count=1 ./internal/engine/formats -generate
