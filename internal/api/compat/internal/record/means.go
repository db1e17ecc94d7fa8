package record

import (
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/query"
	"spanwell/internal/span"
)

// Mean is a running average.
type Mean struct {
	Sum   float64
	Count int64
}

// Add counts a value so many times.
func (m *Mean) Add(value float64, times int64) {
	m.Sum += value * float64(times)
	m.Count += times
}

// Value gives the average, or 0 of no values.
func (m *Mean) Value() float64 { return m.Sum / float64(max(m.Count, 1)) }

// MeanScores averages each numeric score over the groups of an aggregate by filter.Scores. It gives
// the names in the order of their first appearance.
func MeanScores(groups []*query.Group) (names []string, means map[string]*Mean) {
	means = map[string]*Mean{}
	for _, group := range groups {
		for _, member := range jsontext.Value(group.Values[0].Text()).AppendMembers(nil) {
			name, value := jsontext.Unescape(member.Key), span.String(member.Value.Text()).Number()
			if value.IsNull() {
				continue
			}
			if means[name] == nil {
				names = append(names, name)
				means[name] = &Mean{}
			}
			means[name].Add(value.Float(), group.Count)
		}
	}
	return names, means
}
