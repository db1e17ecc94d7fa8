# The benchmark. docs/performance.md gives its method and its figures.
BENCH_FLAGS ?=

CLICKHOUSE_PINS := test/bench/clickhouse/requirements.txt
CLICKHOUSE := $(TOOLS)/clickhouse/installed-$(shell cksum < $(CLICKHOUSE_PINS) | cut -d' ' -f1)

INSTALLS += $(CLICKHOUSE)
SUITES += test-bench

.PHONY: bench bench-large-spans bench-scale bench-cloud test-bench clickhouse

bench: build sideseat-server clickhouse
	go run ./test/bench $(BENCH_FLAGS)

bench-large-spans: build sideseat-server
	go run ./test/bench -workload small -peers sideseat -spans 50000 -span-bytes 15000 -rate 0 $(BENCH_FLAGS)

bench-scale: build
	go run ./test/bench -workload small -peers none -spans 500000 -large 5000000 -rate 0 -requests 51 $(BENCH_FLAGS)

bench-cloud:
	go test ./test/cost -count=1 -v -timeout 60m -spans 1000000 -unmerged 600 \
		-priced 6400 -rate 300 -minutes 20 -backlog 100000 -projects 3000

test-bench: build clickhouse
	go run ./test/bench -workload small,agents,cliffs -peers clickhouse -spans 3000 -requests 1 -rate 1000
	go run ./test/bench -workload long-runs -peers clickhouse -spans 200 -requests 1

clickhouse: $(CLICKHOUSE)

$(CLICKHOUSE):
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check --no-deps --no-compile -r $(CLICKHOUSE_PINS)
	touch '$@'
