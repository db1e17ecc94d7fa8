package langfuse

import (
	"math"
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	defaultLimit = 50
	largestLimit = 100
)

// object is a JSON object whose members keep their order and their digits.
type object struct{ span.Attributes }

func (o *object) add(key string, value span.Value) {
	o.Attributes = append(o.Attributes, span.Attribute{Key: key, Value: value})
}

// addText adds a text, or null for none.
func (o *object) addText(key, text string) { o.add(key, record.Text(text)) }

// addNulls adds members that Spanwell has no value for, since the SDKs demand some of them.
func (o *object) addNulls(keys ...string) {
	for _, key := range keys {
		o.add(key, span.Value{})
	}
}

func (o *object) value() span.Value { return span.Map(o.Attributes) }

func answer(c *api.Call, body span.Value) error {
	api.WriteBytes(c.Response, http.StatusOK, "application/json", body.AppendJSON(nil))
	return nil
}

// showTime gives null for the zero of a span that has not ended.
func showTime(nanos int64) span.Value {
	if nanos == 0 {
		return span.Value{}
	}
	return showInstant(nanos)
}

func showInstant(nanos int64) span.Value {
	return span.String(span.Time(nanos).Format("2006-01-02T15:04:05.000000Z"))
}

// numberedPage is the parameters page and limit.
type numberedPage struct{ number, size int }

func readPage(params *api.Params) numberedPage {
	return numberedPage{params.Int("page", 1, 1, math.MaxInt32), params.Int("limit", defaultLimit, 1, largestLimit)}
}

func (p numberedPage) window() filter.Page { return filter.PageNumber(p.number, p.size) }

func (p numberedPage) answer(c *api.Call, data []span.Value, total int64) error {
	var meta object
	meta.add("page", span.Int(int64(p.number)))
	meta.add("limit", span.Int(int64(p.size)))
	meta.add("totalItems", span.Int(total))
	meta.add("totalPages", span.Int(filter.PageCount(total, p.size)))
	return answerList(c, data, meta)
}

// answerCursorPage answers a list that is paged by cursor. The last page has none.
func answerCursorPage(c *api.Call, data []span.Value, limit int, next string) error {
	var meta object
	meta.add("limit", span.Int(int64(limit)))
	if next != "" {
		meta.addText("cursor", next)
	}
	return answerList(c, data, meta)
}

func answerList(c *api.Call, data []span.Value, meta object) error {
	var list object
	list.add("data", span.Array(data...))
	list.add("meta", meta.value())
	return answer(c, list.value())
}
