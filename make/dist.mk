# Release archives of the binary.
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

.PHONY: dist

dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		os=$${platform%/*}; arch=$${platform#*/}; name=spanwell-$(VERSION)-$$os-$$arch; \
		mkdir -p "dist/$$name"; \
		GOOS=$$os GOARCH=$$arch $(GO_BUILD) -o "dist/$$name/" ./cmd/spanwell; \
		cp -R $(wildcard README.md LICENSE* docs) "dist/$$name"; \
		if [ "$$os" = windows ]; then (cd dist && python3 -m zipfile -c "$$name.zip" "$$name"); \
		else tar -C dist -czf "dist/$$name.tar.gz" "$$name"; fi; \
		rm -r "dist/$$name"; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) spanwell-* > SHA256SUMS
