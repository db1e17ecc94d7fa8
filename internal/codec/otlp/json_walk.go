package otlp

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// sequence reads what stands between a pair of brackets, separated by commas.
func (r *jsonReader) sequence(opening, closing byte, wanted string, element func() *syntaxError) *syntaxError {
	if fault := r.expect(opening, wanted); fault != nil {
		return fault
	}
	r.inRequest = true
	for first := true; ; first = false {
		c, fault := r.peek()
		switch {
		case fault != nil:
			return fault
		case c == closing:
			r.skipByte()
			return nil
		case first:
		case c == ',':
			r.skipByte()
			if line := r.line; r.isNext(closing) {
				return &syntaxError{line, fmt.Errorf("not valid JSON: a comma stands before %q", closing)}
			}
		default:
			return r.unexpected("',' or '" + string(closing) + "'")
		}
		if fault := element(); fault != nil {
			return fault
		}
	}
}

func (r *jsonReader) object(wanted string, member func(key string) *syntaxError) *syntaxError {
	return r.sequence('{', '}', wanted, func() *syntaxError {
		if c, fault := r.peek(); fault == nil && c != '"' {
			return r.unexpected("a key in double quotes")
		}
		key, fault := r.text()
		if fault == nil {
			fault = r.expect(':', "':'")
		}
		if fault != nil {
			return fault
		}
		return member(key)
	})
}

func (r *jsonReader) array(key string, element func() *syntaxError) *syntaxError {
	if r.isNext('n') {
		return r.skipValue()
	}
	return r.sequence('[', ']', "an array for "+key, element)
}

func (r *jsonReader) skipValue() *syntaxError {
	p, fault := r.value()
	if fault != nil {
		return fault
	}
	return p.check()
}

// text reads a string, or null.
func (r *jsonReader) text() (string, *syntaxError) {
	p, fault := r.value()
	if fault != nil || string(p.raw) == " null" {
		return "", fault
	}
	r.decoder.json.ResetBytes(p.raw)
	text, err := r.decoder.json.Str()
	if err != nil {
		return "", cmp.Or(p.check(), &syntaxError{p.line, errors.New("expected a string")})
	}
	return r.decoder.valid(text), nil
}

// sender decodes and emits one span or log record.
type sender func(piece, *resourceScope) *syntaxError

// resourceSpans reads one element of resourceSpans, or of resourceLogs, which has the same layout.
func (r *jsonReader) resourceSpans(send sender) *syntaxError {
	defer r.spans.reset()
	defer r.scopes.reset()
	var (
		from     resourceScope
		resource piece
		waiting  int
	)
	fault := r.object("an object in resourceSpans", func(key string) (fault *syntaxError) {
		switch key {
		case "resource":
			resource, fault = r.value()
			resource = resource.clone()
		case "schemaUrl", "schema_url":
			from.resource.SchemaURL, fault = r.text()
		case "scopeSpans", "scope_spans", "instrumentationLibrarySpans", "instrumentation_library_spans",
			"scopeLogs", "scope_logs":
			fault = r.array(key, func() *syntaxError { return r.scopeSpans(&waiting) })
		default:
			fault = r.skipValue()
		}
		return fault
	})
	if fault == nil {
		from.size.bytes = len(from.resource.SchemaURL)
		fault = r.decoder.resource(resource, &from)
	}
	if fault == nil {
		fault = r.drain(from, send)
	}
	return cmp.Or(r.stop(cmp.Or(r.spans.failure(), r.scopes.failure())), fault)
}

// scopeSpans spools the spans, and then three pieces: their number, the schema URL and the scope.
func (r *jsonReader) scopeSpans(waiting *int) *syntaxError {
	var (
		scope     piece
		schemaURL string
		count     int
	)
	fault := r.object("an object in scopeSpans", func(key string) (fault *syntaxError) {
		switch key {
		case "scope", "instrumentationLibrary", "instrumentation_library":
			scope, fault = r.value()
			scope = scope.clone()
		case "schemaUrl", "schema_url":
			schemaURL, fault = r.text()
		case "spans", "logRecords", "log_records":
			fault = r.array(key, func() *syntaxError {
				count++
				return r.spoolSpan(waiting)
			})
		default:
			fault = r.skipValue()
		}
		return fault
	})
	if count > 0 {
		r.scopes.push(piece{raw: strconv.AppendInt(nil, int64(count), 10)})
		r.scopes.push(piece{raw: []byte(schemaURL)})
		r.scopes.push(scope)
	}
	return fault
}

func (r *jsonReader) spoolSpan(waiting *int) *syntaxError {
	*waiting++
	if r.spans.spillAt == neverSpill && *waiting > limits.RequestSpans {
		return r.stop(errTooManySpans)
	}
	p, fault := r.value()
	r.spans.push(p)
	return fault
}

// drain decodes and emits the spans that waited for their resource.
func (r *jsonReader) drain(ofResource resourceScope, send sender) *syntaxError {
	for {
		number, _ := r.scopes.pop()
		schemaURL, _ := r.scopes.pop()
		scope, ok := r.scopes.pop()
		if !ok {
			return nil
		}
		from := ofResource
		from.scope.SchemaURL = string(schemaURL.raw)
		from.size.bytes += len(schemaURL.raw)
		if fault := r.decoder.scope(scope, &from); fault != nil {
			return fault
		}
		count, _ := strconv.Atoi(string(number.raw))
		for range count {
			p, ok := r.spans.pop()
			if !ok {
				return nil
			}
			if fault := send(p, &from); fault != nil {
				return fault
			}
		}
	}
}

func (r *jsonReader) sendSpan(p piece, from *resourceScope) *syntaxError {
	s := new(span.Span)
	if fault := r.decoder.span(p, s); fault != nil {
		return r.sendDamage(fault)
	}
	if p.tooDeep {
		r.decoder.err = errTooDeep
	}
	return r.send(from.entry(&r.decoder.part, s, Place{Line: p.line}))
}
