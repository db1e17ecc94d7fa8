# DuckDB, which reads the segments as they are stored.
DUCKDB := $(TOOLS)/duckdb/installed-$(shell cksum < test/duckdb/requirements.txt | cut -d' ' -f1)

INSTALLS += $(DUCKDB)
SUITES += test-duckdb

.PHONY: test-duckdb

test-duckdb: $(DUCKDB)
	go test -count=1 -tags e2e ./test/duckdb

$(DUCKDB):
	rm -rf '$(@D)'
	python3 -m venv '$(@D)'
	'$(@D)/bin/pip' install --quiet --disable-pip-version-check --no-deps --no-compile -r test/duckdb/requirements.txt
	touch '$@'
