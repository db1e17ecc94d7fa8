package sideseat

import (
	"spanwell/internal/api"
	"spanwell/internal/span"
)

// writer writes SideSeat's objects.
type writer struct{ *api.JSONWriter }

func newWriter() writer { return writer{api.NewJSONWriter()} }

// cost writes dollars, and zero as 0.0, as SideSeat's server does.
func (w writer) cost(name string, dollars float64) {
	if dollars == 0 {
		w.Raw(name, "0.0")
	} else {
		w.Value(name, span.Float(dollars))
	}
}

// time writes a time cut to microseconds, with 0, 3 or 6 decimals, as SideSeat's server does.
func (w writer) time(name string, nanos int64) {
	decimals := 6
	switch micros := span.Time(nanos).Nanosecond() / 1000; {
	case micros == 0:
		decimals = 0
	case micros%1000 == 0:
		decimals = 3
	}
	w.FixedTime(name, nanos, decimals)
}
