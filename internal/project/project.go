// Package project keeps the projects and their settings.
package project

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// DefaultName is the project that always exists.
const DefaultName = "default"

// Errors of a Registry.
var (
	ErrNotFound    = errors.New("project not found")
	ErrInvalidName = errors.New("invalid project name")
)

// Project is a set of spans with its own access and settings. Treat one as immutable.
type Project struct {
	// ID is a UUID that follows from the name, so it is the same in every installation.
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"created_at"`
	// RetentionDays hides, and then removes, spans that started longer ago. Zero keeps them all.
	RetentionDays int `json:"retention_days,omitempty"`
	// Masking holds the masking rules, in the form that package mask reads.
	Masking json.RawMessage `json:"masking,omitempty"`
	// Attributes are the project's own attributes for user and thread.
	Attributes Attributes `json:"attributes,omitzero"`
	// Deletions are those not yet carried out in full. Reads hide what they select.
	Deletions []Deletion `json:"deletions,omitempty"`
	// Removal is set for a deleted project, which only ListWithDeleted returns.
	Removal *Removal `json:"removal,omitempty"`
}

// Deletion selects every trace in which some span has Value in Field. It covers the spans of those
// traces that were stored up to the time At.
type Deletion struct {
	// Field is "trace_id", "thread" or "user".
	Field string `json:"field"`
	Value string `json:"value"`
	// At is in Unix nanoseconds.
	At int64 `json:"at"`
	// Done is set once its spans are gone. The job still repeats it until the grace period is over.
	Done bool `json:"done,omitempty"`
}

// Is tells whether two deletions are the same one, done or not.
func (d Deletion) Is(other Deletion) bool {
	other.Done = d.Done
	return d == other
}

// Cutoff gives the earliest start time, in Unix nanoseconds, that retention keeps.
func (p *Project) Cutoff(now time.Time) int64 {
	if p.RetentionDays <= 0 {
		return math.MinInt64
	}
	return span.Nanos(now.UTC().AddDate(0, 0, -p.RetentionDays))
}

var namespace = uuid.MustParse("6f1d6c0e-5b0a-4c56-9a53-7370616e776c")

// IDOf gives the id of the project with this name or id, whether or not it exists.
func IDOf(nameOrID string) string {
	name := strings.ToLower(strings.TrimSpace(nameOrID))
	if id, ok := parseID(name); ok {
		return id
	}
	if name == "default project" { // Opik's name for it
		name = DefaultName
	}
	return uuid.NewSHA1(namespace, []byte(name)).String()
}

func parseID(text string) (string, bool) {
	if len(text) != 36 && len(text) != 32 {
		return "", false
	}
	id, err := uuid.Parse(text)
	return id.String(), err == nil
}

// CheckName tells why a project cannot have this name, with an ErrInvalidName.
func CheckName(name string) error {
	name = strings.TrimSpace(name)
	switch {
	case name == "" || name == "*":
		return fmt.Errorf("%w: %q names no project", ErrInvalidName, name)
	case len(name) > limits.ProjectNameBytes:
		return fmt.Errorf("%w: it is over the limit of %d bytes", ErrInvalidName, limits.ProjectNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("%w: %q holds a control character or is not UTF-8", ErrInvalidName, name)
	}
	return nil
}
