openapi: 3.0.3
info:
  title: Spanwell native API
  version: "1"
  description: |
    Spans, traces, threads and aggregates, selected with Spanwell's query language.

    - A property with no value is left out.
    - A time is RFC 3339 text in UTC with nine decimals. A duration is a number of milliseconds. A cost is in US dollars.
    - An integer beyond ±(2^53 - 1) is sent as a string of its digits, wherever it stands.
    - Sums count usage once: a span adds its tokens and cost only if no descendant reports any.
    - An unknown parameter is a 400.
servers:
  - url: /api/native/v1
security:
  - bearer: []
  - {}
paths:
  /me:
    get:
      operationId: getMe
      summary: The caller's scopes and projects
      description: Answers 401 if the server needs a credential and has no valid one.
      responses:
        "200":
          description: The caller.
          content: {application/json: {schema: {$ref: "#/components/schemas/Me"}}}
        default: {$ref: "#/components/responses/Error"}
  /spans:
    get:
      operationId: listSpans
      summary: One page of matching spans
      parameters:
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/sort"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The page.
          content: {application/json: {schema: {$ref: "#/components/schemas/SpanPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /traces:
    get:
      operationId: listTraces
      summary: One page of the traces in which some span matches
      description: Totals cover the whole trace, not only the spans that match.
      parameters:
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/rank"
        - $ref: "#/components/parameters/count"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The page.
          content: {application/json: {schema: {$ref: "#/components/schemas/TracePage"}}}
        default: {$ref: "#/components/responses/Error"}
  /traces/{trace_id}:
    get:
      operationId: getTrace
      summary: One trace as a flat list, depth first
      description: Rows have no previews and no error message; fetch the span for those. Totals cover every span.
      parameters:
        - $ref: "#/components/parameters/trace_id"
        - $ref: "#/components/parameters/project"
        - {name: offset, in: query, description: Rows to skip., schema: {type: integer, minimum: 0, default: 0}}
        - {name: limit, in: query, description: The most rows to send. The default is all., schema: {type: integer, minimum: 1}}
      responses:
        "200":
          description: The trace.
          content: {application/json: {schema: {$ref: "#/components/schemas/Trace"}}}
        default: {$ref: "#/components/responses/Error"}
  /traces/{trace_id}/spans/{span_id}:
    get:
      operationId: getSpan
      summary: One span in full, with its messages
      parameters:
        - $ref: "#/components/parameters/trace_id"
        - {name: span_id, in: path, required: true, schema: {type: string}}
        - $ref: "#/components/parameters/project"
      responses:
        "200":
          description: The span.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [span, conversation]
                properties:
                  span: {$ref: "#/components/schemas/Span"}
                  conversation: {$ref: "#/components/schemas/Conversation"}
        default: {$ref: "#/components/responses/Error"}
  /threads:
    get:
      operationId: listThreads
      summary: One page of the threads in which some span matches
      description: Totals cover the whole thread. A span that names no thread belongs to that of its nearest ancestor that does, else to the first that its trace names.
      parameters:
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/rank"
        - $ref: "#/components/parameters/count"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The page.
          content: {application/json: {schema: {$ref: "#/components/schemas/ThreadPage"}}}
        default: {$ref: "#/components/responses/Error"}
  /thread:
    get:
      operationId: getThread
      summary: One thread as one conversation
      description: A turn is a trace, oldest first. The history that each model call repeats is left out.
      parameters:
        - {name: id, in: query, required: true, description: "The thread's id, which may be any text.", schema: {type: string}}
        - $ref: "#/components/parameters/project"
        - {name: limit, in: query, description: The most turns to send., schema: {type: integer, minimum: 1, maximum: 200, default: 50}}
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The thread.
          content: {application/json: {schema: {$ref: "#/components/schemas/Thread"}}}
        default: {$ref: "#/components/responses/Error"}
  /aggregate:
    get:
      operationId: aggregate
      summary: Totals and percentiles of the matching spans, by field and time bucket
      description: With no `by` and no `bucket` there is one group. A bucket with no span is left out.
      parameters:
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - {name: by, in: query, description: "Up to 8 fields, with commas between.", example: "model,metadata.tier", schema: {type: string}}
        - name: bucket
          in: query
          description: |
            `day`, `week` (from Monday), `month`, `quarter`, `year`, a number of months such as `2mo`, or a duration of at least `1s`.
            With `tz`, a duration follows that zone's clock, and whole weeks start on Monday. Without it, a duration counts from the Unix epoch.
            `auto` picks a round bucket that gives at most about 100 of them.
          example: 1h
          schema: {type: string}
        - name: order
          in: query
          description: "`key` ascends by bucket and values, and the others descend. The default is `key` with a bucket, else `spans`. `duration` is the mean."
          schema: {type: string, enum: [key, spans, errors, duration, tokens, cost]}
        - {name: percentiles, in: query, description: "Up to 10 numbers from 0 to 100, or `none`.", schema: {type: string, default: "50,95,99"}}
        - {name: scores, in: query, description: "Up to 10 names of scores to give each group's mean of, with commas between.", schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
        - {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
      responses:
        "200":
          description: The groups.
          content: {application/json: {schema: {$ref: "#/components/schemas/Aggregate"}}}
        default: {$ref: "#/components/responses/Error"}
  /fields:
    get:
      operationId: listFields
      summary: The fields that a query can name
      description: The fixed fields, then the attribute, resource, metadata, facet and score keys of the project's newest 200 spans.
      parameters:
        - $ref: "#/components/parameters/project"
      responses:
        "200":
          description: The fields.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [fields]
                properties:
                  fields: {type: array, items: {$ref: "#/components/schemas/Field"}}
                  totals:
                    type: array
                    description: Figures of a whole trace or thread, such as `total(cost)`. A query can compare them, but they are not for `by`, `sort` or `field`.
                    items: {$ref: "#/components/schemas/Field"}
        default: {$ref: "#/components/responses/Error"}
  /values:
    get:
      operationId: listValues
      summary: A field's commonest values among the matching spans
      parameters:
        - {name: field, in: query, required: true, example: model, schema: {type: string}}
        - {name: contains, in: query, description: "Keeps the values that hold this text, in any case.", schema: {type: string}}
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 20}}
      responses:
        "200":
          description: The values, commonest first.
          content: {application/json: {schema: {$ref: "#/components/schemas/Values"}}}
        default: {$ref: "#/components/responses/Error"}
  /export:
    get:
      operationId: export
      summary: Every matching span, as a file
      description: |
        With no `limit` the answer is a stream of every match, and a failure midway breaks the connection.
        With `limit` it is one page of at most that many spans and about 4 MB; follow `Spanwell-Next-Cursor`
        until it is absent. The pages, joined, are the same file. Page on Lambda, which buffers a response.
      parameters:
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/sort"
        - name: format
          in: query
          description: "`jsonl` has one Span a line, and `otlp` one OTLP/JSON request a line. `eval` is an evaluation set: each line has a span's `messages`, `output` and `scores`."
          schema: {type: string, enum: [jsonl, csv, otlp, eval], default: jsonl}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000}}
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The file, or one page of it.
          headers:
            Spanwell-Total: {required: true, description: The number of all matches., schema: {type: integer}}
            Spanwell-Next-Cursor: {description: The cursor of the next page., schema: {type: string}}
          content:
            application/x-ndjson: {schema: {type: string}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /scores:
    get:
      operationId: summarizeScores
      summary: Up to 30 scores that the matching spans have, by name
      parameters:
        - $ref: "#/components/parameters/project"
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
      responses:
        "200":
          description: The scores.
          content:
            application/json:
              schema:
                type: object
                required: [scores]
                properties:
                  scores:
                    type: array
                    items:
                      type: object
                      additionalProperties: false
                      required: [name, count]
                      properties:
                        name: {type: string, description: In lower case.}
                        count: {type: integer, description: The spans that have the score.}
                        mean: {type: number, description: Over the spans that have a number for it.}
                        labels: {type: object, additionalProperties: {type: integer}, description: The spans with each of the 20 commonest labels.}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: setScore
      summary: Set a score of a span or a trace
      description: Needs the scope `write`. It replaces the score with the same name and author on that span or trace.
      parameters: [{$ref: "#/components/parameters/project"}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf:
                - $ref: "#/components/schemas/ScoreContent"
                - type: object
                  required: [trace_id, name]
                  properties:
                    project: {type: string}
                    trace_id: {type: string}
                    span_id: {type: string, description: "Without it the score is the trace's, and its root span carries it."}
                    name: {type: string}
                    author: {type: string}
                    source: {type: string, default: api}
      responses:
        "201": {$ref: "#/components/responses/ScoreAnswer"}
        "202": {$ref: "#/components/responses/ScoreAnswer"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeNamedScore
      summary: Remove the scores with a name, also those that wait for their span
      parameters:
        - $ref: "#/components/parameters/project"
        - {name: trace_id, in: query, required: true, schema: {type: string}}
        - {name: span_id, in: query, schema: {type: string}}
        - {name: name, in: query, required: true, schema: {type: string}}
        - {name: author, in: query, description: "Without it, every author's score goes.", schema: {type: string}}
      responses:
        "204": {description: The span or trace has no such score now.}
        default: {$ref: "#/components/responses/Error"}
  /scores/{score_id}:
    parameters:
      - {name: score_id, in: path, required: true, schema: {type: string}}
      - $ref: "#/components/parameters/project"
      - {name: trace_id, in: query, description: Required for a score that another API wrote., schema: {type: string}}
      - {name: span_id, in: query, description: Spares the reading of the whole trace., schema: {type: string}}
    patch:
      operationId: changeScore
      summary: Change a score
      description: An absent member keeps its value, and null clears it.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/ScoreContent"}}}
      responses:
        "200": {$ref: "#/components/responses/ScoreAnswer"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeScore
      summary: Remove one score
      responses:
        "204": {description: The score is gone.}
        default: {$ref: "#/components/responses/Error"}
  /views:
    get:
      operationId: listViews
      summary: The project's saved views, by name
      parameters: [{$ref: "#/components/parameters/project"}]
      responses:
        "200":
          description: The views.
          content:
            application/json:
              schema: {type: object, required: [views], properties: {views: {type: array, items: {$ref: "#/components/schemas/View"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: saveView
      summary: Save a view, in place of any with the same name
      parameters: [{$ref: "#/components/parameters/project"}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/View"}}}
      responses:
        "200": {$ref: "#/components/responses/View"}
        "201": {$ref: "#/components/responses/View"}
        default: {$ref: "#/components/responses/Error"}
  /views/{view_id}:
    parameters:
      - {name: view_id, in: path, required: true, schema: {type: string}}
      - $ref: "#/components/parameters/project"
    put:
      operationId: replaceView
      summary: Rename or change a saved view
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/View"}}}
      responses:
        "200": {$ref: "#/components/responses/View"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: deleteView
      summary: Remove a saved view
      responses:
        "204": {description: The view is gone.}
        default: {$ref: "#/components/responses/Error"}
  /openapi.yaml:
    get:
      operationId: getOpenAPI
      summary: This document
      security: []
      responses:
        "200":
          description: The document.
          content: {application/yaml: {schema: {type: object}}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: An API key or a JWT.}
  parameters:
    project: {name: project, in: query, description: "A name or id. The default is the credential's project, else `default`.", schema: {type: string}}
    q: {name: q, in: query, description: A query. An empty one matches every span., example: kind = llm and duration > 2s, schema: {type: string}}
    since: {name: since, in: query, description: "The earliest start, inclusive: an age such as `24h`, or an ISO 8601 time.", schema: {type: string}}
    until: {name: until, in: query, description: "The latest start, inclusive, in the same forms.", schema: {type: string}}
    tz:
      name: tz
      in: query
      description: The time zone of buckets, of `today` and `yesterday`, and of dates and times that name none. An IANA name, or an offset such as `+05:30`.
      example: America/Los_Angeles
      schema: {type: string, default: UTC}
    sort:
      name: sort
      in: query
      description: Up to 8 fields with commas between. A leading `-` descends.
      schema: {type: string, default: -start_time}
    rank:
      name: sort
      in: query
      description: "`-start_time` goes by each trace's newest match, and is quick at any size. The others go by the trace's totals."
      schema: {type: string, enum: [-start_time, -duration, -spans, -errors, -total_tokens, -cost], default: -start_time}
    count: {name: count, in: query, description: "Also count all matches, as `total`. This reads the whole time range. A list by totals always has it.", schema: {type: boolean, default: false}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 50}}
    cursor:
      name: cursor
      in: query
      description: The `next_cursor` of the page before. Send the other parameters unchanged, `limit` aside. Relative times keep the meaning that they had on the first page.
      schema: {type: string}
    trace_id: {name: trace_id, in: path, required: true, schema: {type: string}}
  responses:
    ScoreAnswer:
      description: The score. The status is 202, and `waiting` is true, if the project has no such span yet.
      content:
        application/json:
          schema:
            allOf:
              - $ref: "#/components/schemas/ScoreContent"
              - type: object
                required: [id, name, trace_id, waiting, updated_at]
                properties:
                  id: {type: string}
                  name: {type: string}
                  trace_id: {type: string}
                  span_id: {type: string}
                  author: {type: string}
                  source: {type: string}
                  of_trace: {type: boolean}
                  updated_at: {$ref: "#/components/schemas/Time"}
                  waiting: {type: boolean}
                  message: {type: string}
    View:
      description: The view as it is saved.
      content: {application/json: {schema: {$ref: "#/components/schemas/View"}}}
    Error:
      description: A failure.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [error]
            properties:
              error: {$ref: "#/components/schemas/Error"}
  schemas:
    Error:
      type: object
      additionalProperties: false
      required: [code, message]
      properties:
        code: {type: string, description: "Such as INVALID_QUERY, BAD_REQUEST, AUTH_REQUIRED, PROJECT_NOT_FOUND, TRACE_NOT_FOUND."}
        message: {type: string}
        param: {type: string, description: The parameter at fault.}
        position: {type: integer, description: "With INVALID_QUERY: where in the parameter, from 0, in UTF-16 units as JavaScript counts."}
        length: {type: integer, description: "The length of the faulty text, in the same units. It is 0 where something is missing."}
        suggestion: {type: string, description: Text to put in its place.}
    Time: {type: string, format: date-time, example: "2026-01-26T10:12:34.123456789Z"}
    Count:
      description: An integer, or its digits if it is beyond 2^53 - 1.
      oneOf: [{type: integer}, {type: string, pattern: "^[0-9]{16,}$"}]
    Attributes:
      type: object
      description: Values of any JSON type. Bytes are base64, and NaN and the infinities are strings.
      additionalProperties: true
    Me:
      type: object
      additionalProperties: false
      required: [version, scopes, all_projects, default_project, projects]
      properties:
        version: {type: string}
        scopes: {type: array, items: {type: string, enum: [read, write, admin]}}
        all_projects: {type: boolean, description: Whether the credential covers every project.}
        default_project: {type: string, description: The project of a request that names none. It may not exist yet.}
        projects:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [id, name]
            properties:
              id: {type: string}
              name: {type: string}
              retention_days: {type: integer}
    Usage:
      type: object
      additionalProperties: false
      description: Input includes the cache counts, and output includes reasoning.
      required: [input_tokens, output_tokens, total_tokens]
      properties:
        input_tokens: {$ref: "#/components/schemas/Count"}
        output_tokens: {$ref: "#/components/schemas/Count"}
        total_tokens: {$ref: "#/components/schemas/Count"}
        cache_read_tokens: {$ref: "#/components/schemas/Count"}
        cache_write_tokens: {$ref: "#/components/schemas/Count"}
        reasoning_tokens: {$ref: "#/components/schemas/Count"}
    Totals:
      type: object
      additionalProperties: false
      required: [spans, errors, llm_calls]
      properties:
        spans: {type: integer}
        errors: {type: integer}
        llm_calls: {type: integer}
        usage: {$ref: "#/components/schemas/Usage"}
        cost: {type: number, description: Absent if no span has a known cost.}
        unpriced_tokens: {type: integer, description: "The tokens that `cost` leaves out, since their price is unknown. Absent if there are none."}
    SpanRow:
      type: object
      description: What a list shows of a span.
      required: [trace_id, span_id, name, kind, status, start_time]
      properties:
        trace_id: {type: string}
        span_id: {type: string}
        parent_id: {type: string}
        name: {type: string}
        kind: {type: string, enum: [llm, embedding, tool, agent, chain, retriever, reranker, guardrail, evaluator, event, db, http, other]}
        status: {type: string, enum: [ok, error]}
        start_time: {$ref: "#/components/schemas/Time"}
        end_time: {$ref: "#/components/schemas/Time"}
        duration_ms: {type: number, description: Absent while the span is unfinished.}
        time_to_first_token_ms: {type: number}
        model: {type: string}
        provider: {type: string}
        service: {type: string}
        environment: {type: string}
        agent: {type: string}
        thread: {type: string}
        user: {type: string}
        usage: {$ref: "#/components/schemas/Usage"}
        cost: {type: number}
        cost_estimated: {type: boolean, description: "The cost uses a stand-in rate, since that of a service tier, a modality or a host is not known."}
        usage_repeated: {type: boolean, description: "A descendant reports usage, so sums leave this span's out."}
        tags: {type: array, items: {type: string}}
        score_values: {type: object, additionalProperties: true, description: "By lower-case name: the mean of a score's values, else its label."}
        error_message: {type: string, description: Cut to 500 characters in a list.}
        input_preview: {type: string}
        output_preview: {type: string}
    SpanPage:
      type: object
      additionalProperties: false
      required: [spans, total]
      properties:
        spans: {type: array, items: {$ref: "#/components/schemas/SpanRow"}}
        total: {type: integer, description: The exact number of all matches.}
        next_cursor: {type: string, description: Absent on the last page.}
    Span:
      allOf:
        - $ref: "#/components/schemas/SpanRow"
        - type: object
          required: [otel_kind, status_code, attributes, resource, scope, metadata, facets, events, links, scores, created_at, updated_at]
          properties:
            otel_kind: {type: string}
            status_code: {type: string, enum: [UNSET, OK, ERROR]}
            status_message: {type: string}
            error_type: {type: string}
            request_model: {type: string}
            run: {type: string}
            framework: {type: string}
            origin: {type: string}
            trace_state: {type: string}
            cost_details:
              type: object
              additionalProperties: false
              required: [input, output, cache_read, cache_write, reasoning, reported]
              properties:
                input: {type: number}
                output: {type: number}
                cache_read: {type: number}
                cache_write: {type: number}
                reasoning: {type: number}
                reported: {type: boolean, description: The sender gave the cost.}
            input: {type: string, description: JSON text.}
            output: {type: string, description: JSON text.}
            attributes: {$ref: "#/components/schemas/Attributes"}
            resource: {$ref: "#/components/schemas/Attributes"}
            metadata: {$ref: "#/components/schemas/Attributes"}
            facets: {$ref: "#/components/schemas/Attributes"}
            scope:
              type: object
              additionalProperties: false
              required: [attributes]
              properties:
                name: {type: string}
                version: {type: string}
                attributes: {$ref: "#/components/schemas/Attributes"}
            events:
              type: array
              items:
                type: object
                additionalProperties: false
                required: [name, time, attributes]
                properties:
                  name: {type: string}
                  time: {$ref: "#/components/schemas/Time"}
                  attributes: {$ref: "#/components/schemas/Attributes"}
            links:
              type: array
              items:
                type: object
                additionalProperties: false
                required: [trace_id, span_id, attributes]
                properties:
                  trace_id: {type: string}
                  span_id: {type: string}
                  attributes: {$ref: "#/components/schemas/Attributes"}
            scores: {type: array, items: {$ref: "#/components/schemas/Score"}}
            dropped_attributes: {type: integer}
            dropped_events: {type: integer}
            dropped_links: {type: integer}
            created_at: {$ref: "#/components/schemas/Time"}
            updated_at: {$ref: "#/components/schemas/Time"}
    Score:
      type: object
      additionalProperties: false
      required: [id, name, updated_at]
      properties:
        id: {type: string}
        name: {type: string}
        type: {type: string}
        value: {type: number}
        label: {type: string}
        reason: {type: string}
        source: {type: string}
        author: {type: string}
        evaluator_id: {type: string}
        metadata: {type: string, description: JSON text.}
        of_trace: {type: boolean}
        updated_at: {$ref: "#/components/schemas/Time"}
    ScoreContent:
      type: object
      description: A score needs a value or a label.
      properties:
        value: {nullable: true, oneOf: [{type: number}, {type: boolean}], description: True is stored as 1 and false as 0.}
        label: {type: string, nullable: true}
        reason: {type: string, nullable: true}
        type: {type: string, enum: [numeric, boolean, categorical, text], description: By default it follows from the value.}
    View:
      type: object
      additionalProperties: false
      required: [name, view]
      properties:
        id: {type: string, readOnly: true}
        name: {type: string}
        view: {type: string, description: A page of the console., example: traces}
        params: {type: object, additionalProperties: {type: string}, description: "The page's URL parameters, such as `q` and `since`."}
        created_at: {type: string, format: date-time, readOnly: true}
        updated_at: {type: string, format: date-time, readOnly: true}
    Conversation:
      type: object
      additionalProperties: false
      description: Both lists are empty if the span holds no messages; show its `input` and `output` then.
      required: [input, output, tools]
      properties:
        input: {type: array, items: {$ref: "#/components/schemas/Message"}}
        output: {type: array, items: {$ref: "#/components/schemas/Message"}}
        tools:
          type: array
          description: The tools offered to the model.
          items:
            type: object
            additionalProperties: false
            required: [name]
            properties:
              name: {type: string}
              description: {type: string}
              parameters: {type: string, description: JSON text of a schema.}
    Message:
      type: object
      additionalProperties: false
      required: [role, parts]
      properties:
        role: {type: string, description: "Mostly system, user, assistant or tool."}
        name: {type: string}
        finish_reason: {type: string}
        span_id: {type: string, description: "In a thread: the span in which the message first appears."}
        parts: {type: array, items: {$ref: "#/components/schemas/Part"}}
    Part:
      type: object
      additionalProperties: false
      required: [type]
      properties:
        type: {type: string, description: "text, reasoning, tool_call, tool_result, media or other."}
        text: {type: string, description: "The text; a tool's result, as text or JSON text; or JSON text of an `other` part."}
        tool_call_id: {type: string}
        tool_name: {type: string}
        arguments: {type: string, description: "A tool call's arguments, mostly JSON text."}
        is_error: {type: boolean}
        media_type: {type: string, description: "A MIME type, or image, audio, video or file."}
        uri: {type: string, description: "Where the media is: any URI, a `data:` one included. The sender chose it."}
    TraceRow:
      type: object
      additionalProperties: false
      description: The name and `root_span_id` are those of the earliest root, else of the earliest span whose parent is missing.
      required: [trace_id, root_span_id, name, kind, status, start_time, end_time, duration_ms, totals, models]
      properties:
        trace_id: {type: string}
        root_span_id: {type: string}
        name: {type: string}
        kind: {type: string}
        status: {type: string, enum: [ok, error], description: "`error` if any span failed."}
        start_time: {$ref: "#/components/schemas/Time"}
        end_time: {$ref: "#/components/schemas/Time"}
        duration_ms: {type: number}
        totals: {$ref: "#/components/schemas/Totals"}
        models: {type: array, items: {type: string}}
        service: {type: string}
        environment: {type: string}
        thread: {type: string}
        user: {type: string}
        tags: {type: array, items: {type: string}, description: Those of all its spans.}
        score_values: {type: object, description: "Under each score's name, the mean over its spans, or else the latest label."}
        error_message: {type: string, description: Why it failed. Absent if no span did.}
        input_preview: {type: string}
        output_preview: {type: string}
    TracePage:
      type: object
      additionalProperties: false
      required: [traces]
      properties:
        traces: {type: array, items: {$ref: "#/components/schemas/TraceRow"}}
        total: {type: integer}
        next_cursor: {type: string}
    Trace:
      type: object
      additionalProperties: false
      required: [trace, spans]
      properties:
        trace: {$ref: "#/components/schemas/TraceRow"}
        next_offset: {type: integer, description: Present if `limit` cut the list.}
        spans:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [span_id, name, kind, status, depth, offset_ms]
            properties:
              span_id: {type: string}
              parent_id: {type: string, description: "As sent. At depth 0 it names a span that is missing, or closes a cycle."}
              name: {type: string}
              kind: {type: string}
              status: {type: string, enum: [ok, error]}
              depth: {type: integer}
              descendants: {type: integer, description: The number of following rows that are below this one. Absent for a leaf.}
              offset_ms: {type: number, description: From the start of the trace.}
              duration_ms: {type: number}
              time_to_first_token_ms: {type: number}
              model: {type: string}
              usage: {$ref: "#/components/schemas/Usage"}
              cost: {type: number}
              cost_estimated: {type: boolean}
              usage_repeated: {type: boolean}
    ThreadRow:
      type: object
      additionalProperties: false
      required: [thread, traces, start_time, end_time, duration_ms, totals, models]
      properties:
        thread: {type: string}
        traces: {type: integer}
        start_time: {$ref: "#/components/schemas/Time"}
        end_time: {$ref: "#/components/schemas/Time"}
        duration_ms: {type: number}
        totals: {$ref: "#/components/schemas/Totals"}
        models: {type: array, items: {type: string}}
        user: {type: string}
        tags: {type: array, items: {type: string}, description: Those of all its spans.}
        score_values: {type: object, description: "Under each score's name, the mean over its spans, or else the latest label."}
        error_message: {type: string, description: Why it failed. Absent if no span did.}
        input_preview: {type: string, description: Of the first trace.}
        output_preview: {type: string, description: Of the last trace.}
    ThreadPage:
      type: object
      additionalProperties: false
      required: [threads]
      properties:
        threads: {type: array, items: {$ref: "#/components/schemas/ThreadRow"}}
        total: {type: integer}
        next_cursor: {type: string}
    Thread:
      type: object
      additionalProperties: false
      required: [thread, turns]
      properties:
        thread: {$ref: "#/components/schemas/ThreadRow"}
        next_cursor: {type: string}
        turns:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [trace, messages]
            properties:
              trace: {$ref: "#/components/schemas/TraceRow"}
              messages: {type: array, items: {$ref: "#/components/schemas/Message"}}
    Aggregate:
      type: object
      additionalProperties: false
      required: [by, groups, total]
      properties:
        by: {type: array, items: {type: string}, description: The fields by their full names.}
        bucket_ms: {type: number, description: "The usual length of a bucket. A month counts as 30 days; `bucket_end` is exact."}
        tz: {type: string, description: "The time zone, if the request named one."}
        total: {type: integer, description: The number of all groups.}
        groups:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [values, query, totals]
            properties:
              values: {type: array, items: {type: string, nullable: true}, description: "One for each of `by`, as text. Null where spans lack the field."}
              bucket: {$ref: "#/components/schemas/Time"}
              bucket_end: {$ref: "#/components/schemas/Time"}
              query: {type: string, description: "Selects the group's spans, when joined to the request's query by `and`."}
              totals: {$ref: "#/components/schemas/Totals"}
              mean_duration_ms: {type: number}
              scores:
                type: object
                description: By lower-case name, each score asked for that some span of the group has a number for.
                additionalProperties: {type: object, required: [count, mean], properties: {count: {type: integer}, mean: {type: number}}}
              percentiles_ms:
                type: object
                description: Durations within 1%, under names such as `p50` and `p99.9`. Absent if no span has finished.
                additionalProperties: {type: number}
    Field:
      type: object
      additionalProperties: false
      required: [name, type]
      properties:
        name: {type: string, description: "As a query spells it, quoted if need be."}
        type: {type: string, enum: [text, id, integer, decimal, time, duration, list, dynamic]}
        help: {type: string}
        aliases: {type: array, items: {type: string}}
        family: {type: boolean, description: "The field takes a key, as in `metadata.tier` or `attributes[\"odd key\"]`."}
        choices: {type: array, items: {type: string}, description: "Every value, for a field that has a fixed set."}
    Values:
      type: object
      additionalProperties: false
      required: [field, values]
      properties:
        field: {type: string}
        values:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [value, literal, count]
            properties:
              value: {type: string}
              literal: {type: string, description: The value as a query spells it.}
              count: {type: integer}
