package view

// Aggregate is a window on the groups of an aggregate.
type Aggregate struct {
	By     []string `json:"by"`
	Bucket float64  `json:"bucket_ms,omitempty"`
	Zone   string   `json:"tz,omitempty"`
	Groups []Group  `json:"groups"`
	Total  int64    `json:"total"`
}

// Group is the totals of the spans that share some values.
type Group struct {
	Values       []*string            `json:"values"`
	Bucket       string               `json:"bucket,omitempty"`
	BucketEnd    string               `json:"bucket_end,omitempty"`
	Query        string               `json:"query"`
	Totals       Totals               `json:"totals"`
	MeanDuration *float64             `json:"mean_duration_ms,omitempty"`
	Percentiles  map[string]float64   `json:"percentiles_ms,omitempty"`
	Scores       map[string]ScoreMean `json:"scores,omitempty"`
}

// Fields lists what a query can name.
type Fields struct {
	Fields []Field `json:"fields"`
	// Totals are figures of a whole trace, which a query can compare but nothing sorts or groups by.
	Totals []Field `json:"totals"`
}

// Field is one of them.
type Field struct {
	Name    string   `json:"name"`
	Type    string   `json:"type"`
	Help    string   `json:"help,omitempty"`
	Aliases []string `json:"aliases,omitempty"`
	Family  bool     `json:"family,omitempty"`
	Choices []string `json:"choices,omitempty"`
}

// Failure is the body of an error.
type Failure struct {
	Error Error `json:"error"`
}

// Error tells what went wrong. Position and Length are in UTF-16 units.
type Error struct {
	Code       string `json:"code"`
	Message    string `json:"message"`
	Param      string `json:"param,omitempty"`
	Position   *int   `json:"position,omitempty"`
	Length     *int   `json:"length,omitempty"`
	Suggestion string `json:"suggestion,omitempty"`
}

// The headers of an export.
const (
	TotalHeader      = "Spanwell-Total"
	NextCursorHeader = "Spanwell-Next-Cursor"
)
