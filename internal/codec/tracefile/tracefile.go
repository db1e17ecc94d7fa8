// Package tracefile reads saved traces: OTLP, and the files of Jaeger, Zipkin, Python's console exporter,
// Phoenix and Langfuse. The content tells the format.
package tracefile

import (
	"errors"
	"fmt"
	"io"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
)

// The warnings.
var (
	ErrOtherOutput = errors.New("lines that the console exporter did not write were skipped")
	ErrScores      = errors.New("Langfuse's scores were kept as the attribute " + langfuseExtra + "scores, not as scores") //nolint:staticcheck // a name
)

// format is one kind of JSON object that holds spans.
type format struct {
	matches func(object) bool
	read    func(object) []otlp.Entry
	// amidOutput is set if a program's own output may stand between the objects.
	amidOutput bool
}

// formats are tried in order.
var formats = []format{
	{matches: isJaegerTrace, read: readJaegerTrace},
	{matches: isPhoenixTrace, read: readPhoenixTrace},
	{matches: isPhoenixColumns, read: readPhoenixColumns},
	{matches: isPhoenixOTLP, read: readPhoenixOTLP},
	{matches: isPhoenixSpan, read: readPhoenixSpan},
	{matches: isConsoleSpan, read: readConsoleSpan, amidOutput: true},
	{matches: isConsoleLog, read: readConsoleLog, amidOutput: true},
	{matches: isLangfuseObservation, read: readLangfuseObservation},
	{matches: isLangfuseTrace, read: readLangfuseTrace},
	{matches: isZipkinSpan, read: readZipkinSpan},
}

// Read streams a file to emit as otlp.Read does, and takes the other formats in the same forms.
func Read(source io.Reader, emit func(otlp.Entry) error) error {
	r := &reader{emit: emit}
	others := otlp.OtherFormats{Object: r.readObject, IsTable: isTable, Table: r.readTable}
	if err := otlp.ReadWith(source, others, r.filter); err != nil {
		return err
	}
	return r.releaseStray()
}

// reader is the state of one file.
type reader struct {
	emit func(otlp.Entry) error
	// decided is set once an object has shown what the file is, and amidOutput if it is a program's output.
	decided, amidOutput bool
	// stray holds the reports of lines that are no JSON, until it is known whether they are damage.
	stray []otlp.Entry
}

func (r *reader) readObject(text string) []otlp.Entry {
	o := objectOf(gjson.Parse(text))
	for range 2 {
		for _, f := range formats {
			if f.matches(o) {
				r.decided, r.amidOutput = true, r.amidOutput || f.amidOutput
				return f.read(o)
			}
		}
		wrapped := o.get("data", "result", "trace")
		if !wrapped.IsObject() {
			break
		}
		o = objectOf(wrapped)
	}
	return []otlp.Entry{{Damage: fmt.Errorf(
		"not OTLP, nor a span or trace of Jaeger, Zipkin, Phoenix, Langfuse or Python's console exporter: its first key is %.40q", o.firstKey())}}
}

func (r *reader) filter(e otlp.Entry) error {
	const mostHeld = 10_000
	if errors.Is(e.Damage, otlp.ErrStrayText) {
		r.stray = append(r.stray, e)
		if !r.decided && len(r.stray) < mostHeld {
			return nil
		}
		return r.releaseStray()
	}
	r.decided = r.decided || e.Span != nil || e.Log != nil
	if r.decided || e.Damage != nil {
		if err := r.releaseStray(); err != nil {
			return err
		}
	}
	return r.emit(e)
}

func (r *reader) releaseStray() error {
	stray := r.stray
	r.stray = nil
	for _, e := range stray {
		if r.amidOutput {
			e = otlp.Entry{Place: e.Place, Warning: ErrOtherOutput}
		}
		if err := r.emit(e); err != nil {
			return err
		}
	}
	return nil
}
