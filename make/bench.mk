# The benchmark. docs/performance.md gives its method and its figures.
BENCH_FLAGS ?=

SUITES += test-bench

.PHONY: bench bench-large-spans bench-scale bench-cloud test-bench

bench: build sideseat-server
	go run ./test/bench $(BENCH_FLAGS)

bench-large-spans: build sideseat-server
	go run ./test/bench -spans 50000 -span-bytes 15000 -rate 0 $(BENCH_FLAGS)

bench-scale: build
	go run ./test/bench -peer=false -large 5000000 -rate 0 -requests 51 $(BENCH_FLAGS)

bench-cloud:
	go test ./test/cost -count=1 -v -timeout 30m -spans 1000000 -unmerged 600

test-bench: build
	go run ./test/bench -peer=false -spans 6000 -requests 1 -rate 1000
