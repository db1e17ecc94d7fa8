package opik

import (
	"context"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/ingest"
	enginetraces "spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// threadScorePrefix starts the name of a thread's score, which is stored as a score of one of its
// traces. So it is masked, deleted and backed up with that trace.
const threadScorePrefix = "thread:"

// scoreHolders gives the spans of some threads that hold a score with one of these stored names.
func scoreHolders(c *api.Call, p *project.Project, threadIDs, names []string) (holders []*span.Span, err error) {
	const namesAtOnce = 100 // within the limit on a filter's terms
	seen := map[span.Ref]bool{}
	for chunk := range slices.Chunk(names, namesAtOnce) {
		var scored filter.Or
		for _, name := range chunk {
			scored = append(scored, filter.Has(filter.Score(name)))
		}
		for ids := range slices.Chunk(threadIDs, maxBatch) {
			for s, err := range c.Engine.Inherited().Each(c.Context(), p, filter.And{filter.Is(filter.Thread, ids...), scored}, nil) {
				if err != nil {
					return nil, err
				}
				if !seen[s.Ref()] {
					seen[s.Ref()] = true
					holders = append(holders, s)
				}
			}
		}
	}
	return holders, nil
}

// threadScores gives the scores of threads, by thread.
func (r *request) threadScores(list []*enginetraces.Thread) (map[string][]span.Score, error) {
	var ids, names []string
	for _, thread := range list {
		for _, score := range thread.Scores {
			if strings.HasPrefix(score.Key, threadScorePrefix) {
				ids = append(ids, thread.ID)
				names = append(names, score.Key)
			}
		}
	}
	holders, err := scoreHolders(r.call, r.project, distinct(ids), distinct(names))
	scores := map[string][]span.Score{}
	for _, s := range holders {
		scores[s.Thread] = append(scores[s.Thread], threads.scoresAmong(s.Scores)...)
	}
	return scores, err
}

func distinct(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }

// threadChange is a change to a score of a thread.
type threadChange struct {
	ingest.ScoreChange
	threadID string
}

// changeThreadScores makes each change where the thread keeps scores of that name, so that a new
// value replaces the old one. The first of a name goes to the thread's latest trace.
func changeThreadScores(c *api.Call, b *batch[threadChange], list string) error {
	err := b.store(c, list, func(ctx context.Context, p *project.Project, changes []threadChange) (ingest.Result, error) {
		var ids, names []string
		for i := range changes {
			changes[i].Score.Name = threadScorePrefix + changes[i].Score.Name
			ids = append(ids, changes[i].threadID)
			names = append(names, changes[i].Score.Name)
		}
		holders, err := scoreHolders(c, p, distinct(ids), distinct(names))
		if err != nil {
			return ingest.Result{}, err
		}
		heldBy := map[[2]string][]string{}
		for _, s := range holders {
			for _, score := range s.Scores {
				slot := [2]string{s.Thread, strings.ToLower(score.Name)}
				heldBy[slot] = append(heldBy[slot], s.TraceID)
			}
		}
		placed := make([]ingest.ScoreChange, len(changes))
		for i, change := range changes {
			targets := append(distinct(heldBy[[2]string{change.threadID, strings.ToLower(change.Score.Name)}]), ingest.LatestTraceOf(change.threadID))
			change.TraceID = targets[0]
			placed[i] = change.ScoreChange
			if change.Remove { // two first scores, sent at once, may have gone to different traces
				for _, traceID := range targets[1:] {
					change.TraceID = traceID
					placed = append(placed, change.ScoreChange)
				}
			}
		}
		result, err := c.Writer.Score(ctx, p, placed)
		result.Refused = slices.DeleteFunc(result.Refused, func(r ingest.Refusal) bool { return r.Index >= len(changes) })
		return result, err
	})
	if err != nil {
		return err
	}
	return noContent(c)
}

func scoreThreads(c *api.Call) error {
	body := record.BodyFields(c)
	var b batch[threadChange]
	for _, item := range itemsOf(body, "scores") {
		item.Require("thread_id")
		b.add(projectIn(c, item), threadChange{ingest.ScoreChange{Score: readScore(item)}, item.Text("thread_id")})
	}
	if err := body.Err(); err != nil {
		return err
	}
	return changeThreadScores(c, &b, "scores")
}

func deleteThreadScores(c *api.Call) error {
	body := record.BodyFields(c)
	body.Require("thread_id", "names")
	var b batch[threadChange]
	for _, name := range body.Texts("names") {
		removal := ingest.ScoreChange{Score: span.Score{Name: name, Author: body.Text("author")}, Remove: true}
		b.add(projectIn(c, body), threadChange{removal, body.Text("thread_id")})
	}
	if err := body.Err(); err != nil {
		return err
	}
	return changeThreadScores(c, &b, "names")
}
