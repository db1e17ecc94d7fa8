package tracefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// The hex digits of OTLP's ids.
const (
	traceIDDigits = 32
	spanIDDigits  = 16
)

// draft is a span being read. It keeps the first error, which refuses the span.
type draft struct {
	span.Span
	err error
}

func (d *draft) fail(err error) { d.err = cmp.Or(d.err, err) }

func (d *draft) entry() otlp.Entry {
	switch {
	case d.TraceID == "":
		d.fail(errors.New("it has no trace id"))
	case d.SpanID == "":
		d.fail(errors.New("it has no span id"))
	case d.Start == 0:
		d.fail(errors.New("it has no start time"))
	}
	if d.err != nil {
		return otlp.Entry{Refused: &otlp.Refusal{SpanID: d.SpanID, Name: d.Name, Err: d.err}}
	}
	return otlp.Entry{Span: &d.Span}
}

var (
	hexDigits = regexp.MustCompile(`^[0-9a-f]+$`)
	// roundedID matches what a spreadsheet makes of an id that looks like a number.
	roundedID = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)
)

// hexID reads an id that may start with 0x or lack its leading zeros. One of all zeros is no id, and
// one that is not hex stays as it is.
func (d *draft) hexID(text string, digits int) string {
	id := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	switch {
	case strings.Trim(id, "0") == "":
		return ""
	case hexDigits.MatchString(id) && len(id) <= digits:
		return strings.Repeat("0", digits-len(id)) + id
	}
	return d.anyID(text)
}

func (d *draft) anyID(text string) string {
	text = strings.TrimSpace(text)
	if roundedID.MatchString(text) {
		d.fail(fmt.Errorf("a spreadsheet has rounded the id %.40q; import the file as it was exported", text))
	}
	return span.NormalizeID(text)
}

var decimal = regexp.MustCompile(`^\d{1,30}(\.\d{1,30})?([eE][+-]?\d{1,2})?$`)

// nanos reads a number of some unit exactly. A blank one is 0.
func (d *draft) nanos(what string, value gjson.Result, unit time.Duration) int64 {
	text := strings.TrimSpace(textOf(value))
	if text == "" {
		return 0
	}
	if decimal.MatchString(text) {
		number, _ := new(big.Rat).SetString(text)
		number.Mul(number, big.NewRat(int64(unit), 1))
		if whole := new(big.Int).Quo(number.Num(), number.Denom()); whole.IsInt64() {
			return whole.Int64()
		}
	}
	d.fail(fmt.Errorf("%s must be a number of %s from 0 up, within the year 2262, not %.40q", what, unitNames[unit], text))
	return 0
}

var unitNames = map[time.Duration]string{
	time.Second: "seconds", time.Millisecond: "milliseconds", time.Microsecond: "microseconds", time.Nanosecond: "nanoseconds",
}

// time reads ISO 8601, or a Unix time whose size tells its unit. A blank one is 0.
func (d *draft) time(what string, value gjson.Result) int64 {
	text := strings.TrimSpace(textOf(value))
	if text == "" {
		return 0
	}
	// In any unit, the times from 1973 to 2262 have these sizes.
	if size := value.Float(); decimal.MatchString(text) && size >= 1e8 {
		unit := time.Second
		for ; size >= 1e11 && unit > time.Nanosecond; size /= 1000 {
			unit /= 1000
		}
		return d.nanos(what, value, unit)
	}
	nanos, ok := span.ParseTime(strings.TrimSuffix(text, " UTC"))
	if !ok || nanos < 0 || nanos == math.MaxInt64 {
		d.fail(fmt.Errorf("%s must be a time such as 2026-01-26T10:00:00Z, from 1970 to 2262, not %.40q", what, text))
	}
	return nanos
}

// setMicros sets the times from a start and a duration in microseconds. With no duration the span is unfinished.
func (d *draft) setMicros(start, duration gjson.Result) {
	d.Start = d.nanos("the start time", start, time.Microsecond)
	if duration.Exists() {
		d.End = d.Start + d.nanos("the duration", duration, time.Microsecond)
	}
	if d.End < 0 {
		d.fail(errors.New("it ends after the year 2262"))
	}
}

// setKind reads a name such as CLIENT or SpanKind.CLIENT, and tells whether it is one.
func (d *draft) setKind(name string) bool {
	name = strings.TrimPrefix(strings.ToUpper(name), "SPANKIND.")
	for kind := range span.OTelKind(6) {
		if kind.String() == name {
			d.OTelKind = kind
			return true
		}
	}
	return false
}

// setStatus reads OK or ERROR. Anything else leaves the status unset.
func (d *draft) setStatus(name string) {
	switch strings.TrimPrefix(strings.ToUpper(name), "STATUSCODE.") {
	case "OK":
		d.Status, d.HasStatus = span.StatusOK, true
	case "ERROR":
		d.Status, d.HasStatus = span.StatusError, true
	}
}

// addTag adds a tag of Jaeger or Zipkin. OpenTelemetry's exporters put the fields that those lack into
// tags, which become fields again.
func (d *draft) addTag(key string, value span.Value) {
	switch key {
	case "otel.status_code":
		d.setStatus(value.Text())
	case "otel.status_description":
		d.StatusMessage = value.Text()
	case "otel.scope.name", "otel.library.name":
		d.Scope.Name = value.Text()
	case "otel.scope.version", "otel.library.version":
		d.Scope.Version = value.Text()
	case "w3c.tracestate":
		d.TraceState = value.Text()
	default:
		if key != "span.kind" || !d.setKind(value.Text()) {
			d.Attributes = append(d.Attributes, span.Attribute{Key: key, Value: value})
		}
	}
}

// addEvents reads events as Python's exporter and Phoenix write them.
func (d *draft) addEvents(events []object) {
	for _, event := range events {
		d.Events = append(d.Events, span.Event{
			Name: event.text("name"), Time: d.time("an event's time", event.get("timestamp")), Attributes: attributesOf(event.get("attributes"), 0),
		})
	}
}

// setText sets an attribute, unless the text is empty.
func setText(attributes *span.Attributes, key, text string) {
	if text != "" {
		attributes.Set(key, span.String(text))
	}
}
