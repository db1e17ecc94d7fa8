package tally

import (
	"strconv"

	"spanwell/internal/span"
)

// Mean averages the numeric values of a field.
type Mean struct {
	Count int64
	Sum   float64
}

// Add counts a value, if it is a number or spells one.
func (m *Mean) Add(value span.Value) {
	if number := value.Number(); !number.IsNull() {
		m.Count++
		m.Sum += number.Float()
	}
}

// Value gives the mean, or 0 of no values. It has 12 digits, so that the order of adding does not show.
func (m Mean) Value() float64 {
	if m.Count == 0 {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(m.Sum/float64(m.Count), 'g', 12, 64), 64) // it was just printed
	return rounded
}
