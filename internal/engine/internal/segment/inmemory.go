package segment

import (
	"context"

	"spanwell/internal/filter"
)

// InMemory opens a segment that has no stored file. Its id must stand for its content, as a file's does.
func (r *Reader) InMemory(projectID string, info Info, file []byte) *Segment {
	s := r.Open(projectID, info)
	s.file = file
	return s
}

// LeavePayloadsTo marks a segment whose rows lack what a span's payload holds: attributes, input, output
// and the like. A read of such a field goes to the segment that whole gives, which has the same rows.
func (s *Segment) LeavePayloadsTo(whole func(context.Context) (*Segment, error)) { s.whole = whole }

// holding gives the segment to read a field from.
func (s *Segment) holding(ctx context.Context, f filter.Field) (*Segment, error) {
	if s.whole == nil || !IsLongText(f) || f.Column == filter.Scores.Column {
		return s, nil
	}
	return s.whole(ctx)
}
