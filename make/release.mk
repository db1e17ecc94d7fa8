# The record of what the release offers to programs. See test/release/README.md.
.PHONY: release-record

release-record:
	test/release/record.sh
