package span

import (
	"slices"
	"strings"
)

// Score is a judgement of a span: Opik's feedback score, Brokle's evaluation, Respan's score.
type Score struct {
	ID   string
	Name string
	// EvaluatorID is a second name by which filters find the score.
	EvaluatorID string
	// Value is finite, and 0 or 1 for a boolean. A score with only a label has none.
	Value *float64
	// Type is "numeric", "boolean", "categorical" or "text".
	Type           string
	Label          string // a category or a textual value
	Reason         string
	Source, Author string
	// Metadata is JSON text of an object, or empty.
	Metadata string
	// OfTrace marks a score of the whole trace, which its root span carries.
	OfTrace              bool
	CreatedAt, UpdatedAt int64
}

// SameSlot tells whether one score replaces the other: a span keeps one for each name and author.
func (s Score) SameSlot(other Score) bool {
	return strings.EqualFold(s.Name, other.Name) && s.Author == other.Author && s.OfTrace == other.OfTrace
}

// ScoreValues gives what filters see of the scores: under each lower-case name and evaluator id,
// the mean of its values, or else its latest label.
func ScoreValues(scores []Score) Attributes {
	var values Attributes
	for _, score := range scores {
		for _, name := range []string{strings.ToLower(score.Name), strings.ToLower(score.EvaluatorID)} {
			if name != "" && !slices.ContainsFunc(values, func(a Attribute) bool { return a.Key == name }) {
				values = append(values, Attribute{name, scoreValue(scores, name)})
			}
		}
	}
	return values
}

func scoreValue(scores []Score, name string) Value {
	var sum, count float64
	var label string
	for _, score := range scores {
		switch {
		case strings.ToLower(score.Name) != name && strings.ToLower(score.EvaluatorID) != name:
		case score.Value != nil:
			sum += *score.Value
			count++
		default:
			label = score.Label
		}
	}
	if count == 0 {
		return String(label)
	}
	return Float(sum / count)
}
