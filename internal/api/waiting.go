package api

import (
	"fmt"
	"strconv"

	"spanwell/internal/project"
)

// WaitingScoresHeader counts the scores of a request whose spans the project does not hold yet.
const WaitingScoresHeader = "Spanwell-Waiting-Scores"

// NoteWaitingScores sets WaitingScoresHeader, and gives a message for the answer's body. With no score
// waiting it sets nothing, and gives "".
func (c *Call) NoteWaitingScores(p *project.Project, count int) string {
	if count == 0 {
		return ""
	}
	c.Response.Header().Set(WaitingScoresHeader, strconv.Itoa(count))
	if count == 1 {
		return fmt.Sprintf("the project %q has no such span yet, so the score waits for its span; if the span is in another project, name that one", p.Name)
	}
	return fmt.Sprintf("%d scores wait for their spans, which the project %q does not have yet; if the spans are in another project, name that one", count, p.Name)
}
