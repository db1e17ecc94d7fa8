package tracefile

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// Zipkin's JSON is an array of spans, or an array of such arrays.

func isZipkinSpan(o object) bool {
	// Langfuse's scores also have an id, a trace id and a timestamp, but that is no number.
	return o.has("traceId") && o.has("id") &&
		(decimal.MatchString(o.text("timestamp")) || o.has("localEndpoint") || o.has("annotations") || o.has("duration"))
}

func readZipkinSpan(o object) []otlp.Entry {
	d := new(draft)
	d.TraceID = d.hexID(o.text("traceId"), traceIDDigits)
	d.SpanID = d.hexID(o.text("id"), spanIDDigits)
	d.ParentID = d.hexID(o.text("parentId"), spanIDDigits)
	d.Name = o.text("name")
	if o.has("binaryAnnotations") {
		d.fail(errors.New("it is in Zipkin's version 1; download the trace from /api/v2"))
	}
	if o.get("shared").Bool() && d.SpanID != "" {
		// The server's half of a call has the id of the client's, and would replace it.
		sum := sha256.Sum256([]byte("shared " + d.SpanID))
		d.ParentID, d.SpanID = d.SpanID, hex.EncodeToString(sum[:spanIDDigits/2])
	}
	d.setKind(o.text("kind"))
	d.setMicros(o.get("timestamp"), o.get("duration"))
	for _, tag := range attributesOf(o.get("tags"), 0) {
		d.addTag(tag.Key, tag.Value)
	}
	if failure := d.Attributes.Get("error"); !failure.IsNull() && failure.Text() != "false" {
		d.setStatus("ERROR")
		if failure.Text() != "true" {
			d.StatusMessage = cmp.Or(d.StatusMessage, failure.Text())
		}
		d.Attributes.Delete("error")
	}
	local, remote := objectOf(o.get("localEndpoint")), objectOf(o.get("remoteEndpoint"))
	setText(&d.Resource.Attributes, "service.name", local.text("serviceName"))
	setText(&d.Attributes, "peer.service", remote.text("serviceName"))
	d.addEndpoint("network.local", local)
	d.addEndpoint("network.peer", remote)
	for _, annotation := range o.objects("annotations") {
		event := zipkinEvent(annotation.text("value"))
		event.Time = d.nanos("an annotation's time", annotation.get("timestamp"), time.Microsecond)
		d.Events = append(d.Events, event)
	}
	return []otlp.Entry{d.entry()}
}

func (d *draft) addEndpoint(prefix string, endpoint object) {
	setText(&d.Attributes, prefix+".address", endpoint.text("ipv4", "ipv6"))
	if port := endpoint.get("port").Int(); port > 0 {
		d.Attributes.Set(prefix+".port", span.Int(port))
	}
}

// zipkinEvent reads an annotation. OpenTelemetry's exporters pack an event's attributes into it, as
// {"NAME":{...}}, "NAME":{...}, NAME: {...} or NAME|{...}|DROPPED.
func zipkinEvent(text string) span.Event {
	if gjson.Valid(text) {
		if packed := objectOf(gjson.Parse(text)); len(packed) == 1 && packed[0].value.IsObject() {
			return span.Event{Name: packed[0].key, Attributes: attributesOf(packed[0].value, 0)}
		}
	}
	start, end := strings.IndexByte(text, '{'), strings.LastIndexByte(text, '}')+1
	if start > 0 && start < end && gjson.Valid(text[start:end]) && strings.Trim(text[end:], "|0123456789") == "" {
		if name := strings.TrimSpace(text[:start]); strings.HasSuffix(name, ":") || strings.HasSuffix(name, "|") {
			return span.Event{Name: strings.Trim(name[:len(name)-1], `"`), Attributes: attributesOf(gjson.Parse(text[start:end]), 0)}
		}
	}
	return span.Event{Name: text}
}
