package otlp

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// jsonReader emits the spans of JSON text as it streams by.
//
// A resource or scope, and usually its schema URL, may follow the spans that it describes. So the
// spans of one element of resourceSpans wait in a spool until that element ends.
type jsonReader struct {
	scanner
	emit func(Entry) error
	// others is nil where only OTLP is read.
	others        *OtherFormats
	signals       signal
	decoder       jsonDecoder
	spans, scopes spool
	// stopped is the error that ends all reading: emit's, or a spool's.
	stopped error
}

// halt is returned up the call stack once stopped is set. It is no damage, and is never reported.
var halt = &syntaxError{err: errors.New("stopped")}

func newJSONReader(in *bufio.Reader, spillAt int, emit func(Entry) error) *jsonReader {
	return &jsonReader{
		scanner: scanner{in: in, line: 1, tokenLine: 1, atLineStart: true},
		emit:    emit,
		signals: spanSignal | logSignal,
		spans:   spool{spillAt: spillAt},
		scopes:  spool{spillAt: spillAt},
	}
}

func (r *jsonReader) stop(err error) *syntaxError {
	r.stopped = cmp.Or(r.stopped, err)
	if r.stopped != nil {
		return halt
	}
	return nil
}

func (r *jsonReader) send(e Entry) *syntaxError { return r.stop(r.emit(e)) }

func (r *jsonReader) sendDamage(fault *syntaxError) *syntaxError {
	return r.send(Entry{Place: Place{Line: fault.line}, Damage: fault.err})
}

// body reads the request in an HTTP body, and stops at any damage. Several requests in a row count
// as one, as they do in protobuf.
func (r *jsonReader) body() error {
	for {
		if _, more := r.nextInFile(); !more {
			return nil
		}
		if _, fault := r.request(0, nil); fault != nil {
			return cmp.Or[error](r.stopped, fault)
		}
	}
}

// commentStart starts a comment line, or the fence of a Markdown code block.
var commentStart = regexp.MustCompile("^(//|#|```)")

// allRequests reads any number of requests, in arrays or not, and goes on after damage.
func (r *jsonReader) allRequests() error {
	openArrays, damaged := 0, false
	for r.stopped == nil {
		c, more := r.nextInFile()
		var fault *syntaxError
		switch {
		case !more:
			if openArrays > 0 && !damaged || !errors.Is(r.end, io.EOF) {
				_ = r.sendDamage(r.cutOff()) // a failure is in r.stopped
			}
			return r.stopped
		case c == '[':
			openArrays++
			r.skipByte()
		case c == ']' && (openArrays > 0 || damaged):
			openArrays = max(openArrays-1, 0)
			r.skipByte()
		case c == ',':
			r.skipByte()
		case c == '{':
			fault = r.objectInFile(0)
		case commentStart.Match(r.lookAhead(3)):
			r.skipLine()
		default:
			fault = r.unexpected("a JSON object, which starts with '{'")
			fault.err = fmt.Errorf("%w: %w", ErrStrayText, fault.err)
			r.skipByte()
		}
		if fault != nil && fault != halt {
			damaged = true
			if last := r.resume(); last > fault.line {
				fault.err = fmt.Errorf("%w; skipped through line %d", fault.err, last)
			}
			_ = r.sendDamage(fault)
			if r.end != nil && errors.Is(fault, r.end) && !errors.Is(r.end, io.EOF) {
				break
			}
		}
	}
	return r.stopped
}

// nextInFile skips what may stand between requests: white space, the byte-order marks of joined
// files, a record separator, and the end-of-file mark of DOS.
func (r *jsonReader) nextInFile() (c byte, more bool) {
	r.inRequest = false
	for {
		c, fault := r.peek()
		switch {
		case fault != nil:
			return 0, false
		case c == 0x1a || c == 0x1e:
			r.discard(1)
		case c == utf8BOM[0] && bytes.HasPrefix(r.lookAhead(len(utf8BOM)), []byte(utf8BOM)):
			r.discard(len(utf8BOM))
		default:
			return c, true
		}
	}
}

// objectInFile reads a request, or an object of another format; wrappers counts the objects around it.
func (r *jsonReader) objectInFile(wrappers int) *syntaxError {
	r.isNext('{') // so that the line is the object's
	line := r.line
	var other *otherObject
	if r.others != nil {
		other = new(otherObject)
	}
	unknownKey, fault := r.request(wrappers, other)
	switch {
	case fault != nil || unknownKey == "":
		return fault
	case other != nil:
		return r.sendOther(line, *other)
	}
	return r.sendDamage(&syntaxError{line, fmt.Errorf("not OTLP: the object has no resourceSpans or batches, and its first key is %.40q", unknownKey)})
}

// request reads one request; wrappers counts the objects around it. If the object has keys but none that
// OTLP knows, unknownKey is the first of them, and other, unless it is nil, holds the members.
func (r *jsonReader) request(wrappers int, other *otherObject) (unknownKey string, fault *syntaxError) {
	known := false
	fault = r.object("an OTLP request, which starts with '{'", func(key string) *syntaxError {
		unknownKey = cmp.Or(unknownKey, key)
		switch key {
		case "resourceSpans", "resource_spans", "batches":
			known = true
			return r.resources(key, spanSignal)
		case "resourceLogs", "resource_logs":
			known = true
			return r.resources(key, logSignal)
		case "resourceMetrics", "resource_metrics":
			known = true
			return r.skipSignal()
		case "trace", "result", "data", "traces": // the query APIs of Tempo, Jaeger and others, and SideSeat's log
			if wrappers == 0 && other != nil && r.isNext('[') {
				known = true
				return r.listedObjects(key)
			}
			if wrappers == 0 && r.isNext('{') {
				isRequest, fault := r.wrappedRequest(key, other)
				known = known || isRequest
				return fault
			}
		}
		if other == nil || known {
			return r.skipValue()
		}
		other.addKey(key)
		return r.keepValue(other)
	})
	if known {
		unknownKey = ""
	}
	return unknownKey, fault
}

// resources reads the array of a request's spans or log records, if the reader takes that signal.
func (r *jsonReader) resources(key string, of signal) *syntaxError {
	if r.signals&of == 0 {
		return r.skipSignal()
	}
	send := r.sendSpan
	if of == logSignal {
		send = r.sendLogRecord
	}
	return r.array(key, func() *syntaxError { return r.resourceSpans(send) })
}

func (r *jsonReader) skipSignal() *syntaxError {
	return cmp.Or(r.send(Entry{Place: Place{Line: r.line}, Warning: ErrOtherSignal}), r.skipValue())
}

// wrappedRequest reads the object under a key. If that is no request, it becomes a member of outer.
func (r *jsonReader) wrappedRequest(key string, outer *otherObject) (isRequest bool, fault *syntaxError) {
	if outer == nil {
		unknownKey, fault := r.request(1, nil)
		return unknownKey == "", fault
	}
	var inner otherObject
	unknownKey, fault := r.request(1, &inner)
	if unknownKey != "" {
		outer.addKey(key)
		outer.add(append(inner.text, '}')...)
		outer.err = cmp.Or(outer.err, inner.err)
	}
	return unknownKey == "", fault
}
