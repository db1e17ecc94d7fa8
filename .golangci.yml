version: "2"
run:
  build-tags: [e2e]
  allow-serial-runners: true
linters:
  default: standard
  enable: [depguard, errorlint, misspell, nilerr, unconvert, usestdlibvars]
  exclusions:
    presets: [std-error-handling]
  settings:
    # Imports point one way: mains; cli, app; api, console; engine; enrich, codec, project, auth; store, filter; span.
    depguard:
      rules:
        api-console:
          list-mode: lax
          files: ["**/internal/api/**", "**/internal/console/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/cli, desc: imports point down }
            - { pkg: spanwell/internal/app, desc: imports point down }
        engine:
          list-mode: lax
          files: ["**/internal/engine/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/cli, desc: imports point down }
            - { pkg: spanwell/internal/app, desc: imports point down }
            - { pkg: spanwell/internal/api, desc: imports point down }
            - { pkg: spanwell/internal/console, desc: imports point down }
        enrich-codec-project-auth:
          list-mode: lax
          files: ["**/internal/enrich/**", "**/internal/codec/**", "**/internal/project/**", "**/internal/auth/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/cli, desc: imports point down }
            - { pkg: spanwell/internal/app, desc: imports point down }
            - { pkg: spanwell/internal/api, desc: imports point down }
            - { pkg: spanwell/internal/console, desc: imports point down }
            - { pkg: spanwell/internal/engine, desc: imports point down }
        store-filter:
          list-mode: lax
          files: ["**/internal/store/**", "**/internal/filter/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/cli, desc: imports point down }
            - { pkg: spanwell/internal/app, desc: imports point down }
            - { pkg: spanwell/internal/api, desc: imports point down }
            - { pkg: spanwell/internal/console, desc: imports point down }
            - { pkg: spanwell/internal/engine, desc: imports point down }
            - { pkg: spanwell/internal/enrich, desc: imports point down }
            - { pkg: spanwell/internal/codec, desc: imports point down }
            - { pkg: spanwell/internal/project, desc: imports point down }
            - { pkg: spanwell/internal/auth, desc: imports point down }
        span:
          list-mode: lax
          files: ["**/internal/span/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/cli, desc: imports point down }
            - { pkg: spanwell/internal/app, desc: imports point down }
            - { pkg: spanwell/internal/api, desc: imports point down }
            - { pkg: spanwell/internal/console, desc: imports point down }
            - { pkg: spanwell/internal/engine, desc: imports point down }
            - { pkg: spanwell/internal/enrich, desc: imports point down }
            - { pkg: spanwell/internal/codec, desc: imports point down }
            - { pkg: spanwell/internal/project, desc: imports point down }
            - { pkg: spanwell/internal/auth, desc: imports point down }
            - { pkg: spanwell/internal/store, desc: imports point down }
            - { pkg: spanwell/internal/filter, desc: imports point down }
        test-helpers:
          list-mode: lax
          files: ["**/internal/**", "**/cmd/**", "**/functions/**", "!**/internal/testkit/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/testkit, desc: only tests import test helpers }
        aws:
          list-mode: lax
          files: ["**/internal/**", "!**/internal/store/**", "!**/internal/app/**", "!**/internal/testkit/**", "!$test"]
          deny:
            - { pkg: github.com/aws, desc: AWS types stay in the store and Lambda adapters }
        lambda-size:
          list-mode: lax
          files: ["**/functions/**", "**/internal/app/*.go", "**/internal/app/lambda*/**", "!$test"]
          deny:
            - { pkg: spanwell/internal/store/embedded, desc: Pebble stays out of the Lambda binaries }
            - { pkg: spanwell/internal/cli, desc: the commands stay out of the Lambda binaries }
            - { pkg: google.golang.org/grpc, desc: gRPC stays out of the Lambda binaries }
            - { pkg: spanwell/internal/api/otlp/grpc, desc: gRPC stays out of the Lambda binaries }
formatters:
  enable: [gofmt]
