package brokle

import (
	"net/http"
	"time"

	"github.com/go-faster/jx"

	"spanwell/internal/api"
	"spanwell/internal/span"
)

// writer builds a JSON answer field by field. Unlike encoding/json it has no limit on depth, which
// both a trace's tree and a span's input may pass.
type writer struct{ jx.Encoder }

func (w *writer) send(c *api.Call) error {
	api.WriteBytes(c.Response, http.StatusOK, "application/json", w.Bytes())
	return nil
}

func (w *writer) openObject(key string) {
	w.FieldStart(key)
	w.ObjStart()
}

func (w *writer) openArray(key string) {
	w.FieldStart(key)
	w.ArrStart()
}

func (w *writer) null(key string) {
	w.FieldStart(key)
	w.Null()
}

func (w *writer) text(key, value string) {
	w.FieldStart(key)
	w.Str(value)
}

func (w *writer) textOrNull(key, value string) {
	if value == "" {
		w.null(key)
	} else {
		w.text(key, value)
	}
}

func (w *writer) textIfAny(key, value string) {
	if value != "" {
		w.text(key, value)
	}
}

func (w *writer) textsIfAny(key string, values []string) {
	if len(values) == 0 {
		return
	}
	w.openArray(key)
	for _, value := range values {
		w.Str(value)
	}
	w.ArrEnd()
}

func (w *writer) integer(key string, value int64) {
	w.FieldStart(key)
	w.Int64(value)
}

func (w *writer) decimal(key string, value float64) {
	w.FieldStart(key)
	w.Float64(value)
}

func (w *writer) boolean(key string, value bool) {
	w.FieldStart(key)
	w.Bool(value)
}

func (w *writer) time(key string, nanos int64) { w.text(key, formatTime(nanos)) }

func (w *writer) value(key string, value span.Value) {
	w.FieldStart(key)
	w.Raw(nil) // counts as the field's value, which is then appended in place
	w.SetBytes(value.AppendJSON(w.Bytes()))
}

// jsonOrNull writes strict JSON text as it is.
func (w *writer) jsonOrNull(key, text string) {
	if text == "" {
		w.null(key)
	} else {
		w.value(key, span.JSON(text))
	}
}

func formatTime(nanos int64) string { return span.Time(nanos).Format(time.RFC3339Nano) }
