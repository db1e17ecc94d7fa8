package record

import (
	"errors"

	"spanwell/internal/api"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// AddScores stores the scores of an API in which a span may have several of one name, told apart by
// their ids. It gives the fault of each, or nil. A span keeps one score for each name and author, so a
// further one gets its own id as its author.
func AddScores(c *api.Call, p *project.Project, changes []ingest.ScoreChange) ([]error, error) {
	faults := make([]error, len(changes))
	if len(changes) == 0 {
		return faults, nil
	}
	for i := range changes {
		changes[i].IfAbsent = true
	}
	result, err := c.Writer.Score(c.Context(), p, changes)
	if err != nil {
		return nil, err
	}
	var further []ingest.ScoreChange
	var places []int
	for _, refusal := range result.Refused {
		if !errors.Is(refusal.Err, ingest.ErrScoreExists) {
			faults[refusal.Index] = refusal.Err
			continue
		}
		change := changes[refusal.Index]
		change.Score.Author = change.Score.ID
		further = append(further, change)
		places = append(places, refusal.Index)
	}
	if len(further) == 0 {
		return faults, nil
	}
	result, err = c.Writer.Score(c.Context(), p, further)
	for _, refusal := range result.Refused {
		faults[places[refusal.Index]] = refusal.Err
	}
	return faults, err
}

// AuthorOf gives a score's author, unless AddScores made it up.
func AuthorOf(score span.Score) string {
	if score.Author == score.ID {
		return ""
	}
	return score.Author
}

// RemoveScore takes one score from its span. Removing a score that has no author takes all of its
// name, so the same write puts the others back.
func RemoveScore(c *api.Call, p *project.Project, s *span.Span, removed span.Score) error {
	change := ingest.ScoreChange{TraceID: s.TraceID, SpanID: s.SpanID, Score: removed, Remove: true}
	if removed.OfTrace {
		change.SpanID = ""
	}
	changes := []ingest.ScoreChange{change}
	for _, other := range s.Scores {
		anonymous := other
		anonymous.Author = ""
		if other.Author != "" && removed.SameSlot(anonymous) {
			changes = append(changes, ingest.ScoreChange{TraceID: change.TraceID, SpanID: change.SpanID, Score: other})
		}
	}
	result, err := c.Writer.Score(c.Context(), p, changes)
	if err == nil && len(result.Refused) > 0 {
		return result.Refused[0].Err
	}
	return err
}
