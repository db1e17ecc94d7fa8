package genai

import (
	"strings"
	"sync"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// reader holds what one pass over a span's attributes found.
type reader struct {
	span       *span.Span
	attributes [fieldCount]*span.Attribute
	priorities [fieldCount]uint8
	marks      marks
	// senderKind is the kind by the rules of one sender, in senders.go.
	senderKind span.Kind
	listed     []listEntry
	// fromEvents holds the fields that an event filled.
	fromEvents map[field]*span.Event
	// parsed caches the fields that have been read as JSON.
	parsed []parsedField
	buffer []byte
}

// listEntry is an attribute that belongs to a list. Its key is split into the list's prefix and the rest, path.
type listEntry struct {
	list         list
	prefix, path string
	value        *span.Value
}

type parsedField struct {
	attribute *span.Attribute
	json      jsontext.Value
}

// attributeEvents are the events whose attributes stand in for those that the span itself lacks.
var attributeEvents = map[string]bool{
	"gen_ai.client.inference.operation.details": true,
	"gen_ai.content.prompt":                     true,
	"gen_ai.content.completion":                 true,
}

var readers = sync.Pool{New: func() any { return new(reader) }}

// read sorts a span's attributes into fields and lists in one pass. The caller must release the reader.
func read(s *span.Span) *reader {
	r := readers.Get().(*reader)
	r.span = s
	r.scan(s.Attributes, nil)
	for i := range s.Events {
		if event := &s.Events[i]; attributeEvents[event.Name] {
			r.scan(event.Attributes, event)
		}
	}
	r.adapt()
	return r
}

func (r *reader) release() {
	const largestKept = 1 << 16
	if cap(r.buffer) > largestKept || cap(r.listed) > largestKept {
		return
	}
	clear(r.listed)
	clear(r.parsed)
	*r = reader{listed: r.listed[:0], parsed: r.parsed[:0], buffer: r.buffer[:0]}
	readers.Put(r)
}

func (r *reader) scan(attributes span.Attributes, event *span.Event) {
	index := indexOfKeys()
	for i := range attributes {
		attribute := &attributes[i]
		m := index.exact[attribute.Key]
		if m == nil {
			inherited := index.byPrefix(attribute.Key)
			m = &inherited
		}
		r.marks |= m.marks
		if m.list != listNone {
			r.listed = append(r.listed, listEntry{m.list, m.prefix, attribute.Key[len(m.prefix):], &attribute.Value})
		}
		for _, f := range m.fields {
			if event != nil {
				f.priority /= 2
			}
			if f.priority < r.priorities[f.field] || !f.field.accepts(attribute) {
				continue
			}
			r.attributes[f.field], r.priorities[f.field] = attribute, f.priority
			if event != nil {
				if r.fromEvents == nil {
					r.fromEvents = map[field]*span.Event{}
				}
				r.fromEvents[f.field] = event
			}
		}
	}
}

func (f field) accepts(attribute *span.Attribute) bool {
	value := &attribute.Value
	switch {
	case f >= firstNumber:
		number := value.Number()
		return !number.IsNull() && number.Float() >= 0
	case value.Type() == span.TypeString:
		// Google's ADK writes {} where there is nothing.
		text := value.Text()
		return text != "" && (text != "{}" || !strings.HasPrefix(attribute.Key, "gcp.vertex.agent."))
	default:
		return !value.IsNull()
	}
}

func (r *reader) has(f field) bool { return r.attributes[f] != nil }

func (r *reader) value(f field) span.Value {
	if !r.has(f) {
		return span.Value{}
	}
	return r.attributes[f].Value
}

// text gives the first of fields that the span has, as text. MLflow writes every value as JSON, and others
// some names and ids; those lose their quotes.
func (r *reader) text(fields ...field) string {
	for _, f := range fields {
		if attribute := r.attributes[f]; attribute != nil {
			text := attribute.Value.Text()
			switch {
			case r.marks&markMLflow != 0 && text == "null":
				return ""
			case r.marks&markMLflow != 0 || f < fOwnInput && !r.has(fOrigin):
				return unquote(text)
			}
			return text
		}
	}
	return ""
}

func (r *reader) number(f field) float64 {
	if !r.has(f) {
		return 0
	}
	return r.attributes[f].Value.Number().Float()
}

// json gives a field as JSON: text that is JSON as that, and any other text as a string.
func (r *reader) json(f field) jsontext.Value {
	attribute := r.attributes[f]
	if attribute == nil {
		return ""
	}
	for _, parsed := range r.parsed {
		if parsed.attribute == attribute {
			return parsed.json
		}
	}
	json := toJSON(attribute.Value)
	r.parsed = append(r.parsed, parsedField{attribute, json})
	return json
}

// structure is like json, but also reads a Python dict or list that was printed as text.
func (r *reader) structure(f field) jsontext.Value {
	json := r.json(f)
	if json.IsString() {
		if text, ok := jsontext.FromPython(json.Text()); ok {
			return jsontext.Value(text)
		}
	}
	return json
}

func toJSON(value span.Value) jsontext.Value { return jsontext.Value(jsontext.OrString(value.Text())) }

func quote(text string) jsontext.Value { return jsontext.Value(jsontext.Quote(text)) }

// unwrap gives the object or array that a string holds as JSON text, and any other value as it is.
func unwrap(v jsontext.Value) jsontext.Value {
	if v.IsString() && (v[1] == '{' || v[1] == '[') {
		if text, ok := jsontext.Strict(v.Text()); ok {
			return jsontext.Value(text)
		}
	}
	return v
}
