package segment

import (
	"context"
	"iter"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Head is a span that rows are read into, one after the other, without allocating.
type Head struct {
	span.Span
	usage span.Usage
	cost  span.Cost
}

// tokenFields are in the order of the fields of span.Usage.
var tokenFields = [...]filter.Field{
	filter.InputTokens, filter.OutputTokens, filter.TotalTokens, filter.CacheReadTokens, filter.CacheWriteTokens, filter.ReasoningTokens,
}

// SumColumns holds what span.Totals reads of each row.
type SumColumns struct {
	kind, status     *shortValues
	start, end, cost *Numbers
	tokens           [len(tokenFields)]*Numbers
	repeated         Rows
}

// Sums reads the columns that totals are made of, with each row's cost and mark of repeated usage in its trace.
func (s *Segment) Sums(ctx context.Context) (*SumColumns, error) {
	c := &SumColumns{}
	reads := []func() error{
		s.textInto(ctx, &c.kind, filter.Kind), s.textInto(ctx, &c.status, filter.Status),
		s.numbersInto(ctx, &c.start, columns.leafOf[filter.Start.Column]), s.numbersInto(ctx, &c.end, columns.leafOf[filter.End.Column]),
		into(&c.cost, func() (*Numbers, error) { return s.countedCost(ctx) }),
		into(&c.repeated, func() (Rows, error) { return s.correctedFlag(ctx, columns.usageRepeated) }),
	}
	for i, f := range tokenFields {
		reads = append(reads, s.numbersInto(ctx, &c.tokens[i], columns.leafOf[f.Column]))
	}
	return c, s.togetherOnce(ctx, columns.countedCost, reads...)
}

// Fill reads a row into a head.
func (c *SumColumns) Fill(h *Head, row int) {
	h.Start, h.End = c.start.Values[row], c.end.Int(row)
	h.Kind, h.Failed = span.Kind(c.kind.At(row).Text()), c.status.At(row).Text() == "error"
	h.UsageRepeated, h.Usage, h.Cost = c.repeated.Has(row), nil, nil
	if t := &c.tokens; t[0].Present.Has(row) {
		h.usage = span.Usage{
			Input: t[0].Values[row], Output: t[1].Values[row], Total: t[2].Values[row],
			CacheRead: t[3].Values[row], CacheWrite: t[4].Values[row], Reasoning: t[5].Values[row],
		}
		h.Usage = &h.usage
	}
	if c.cost.Present.Has(row) {
		h.cost = span.Cost{Total: c.cost.At(row).Float()}
		h.Cost = &h.cost
	}
}

// TreeColumns holds what span.NewTree reads of some rows: their own values, and none of their facts.
type TreeColumns struct {
	sums                                        SumColumns
	ids, parents                                IDs
	model, requestModel, provider, user, thread *shortValues
	calls                                       *callColumns
}

// TreeColumns reads the columns that a trace's tree is made of, for some rows.
func (s *Segment) TreeColumns(ctx context.Context, rows Rows) (*TreeColumns, error) {
	c := &TreeColumns{}
	var sums *SumColumns
	var ownCost *Numbers
	err := s.together(ctx,
		into(&sums, func() (*SumColumns, error) { return s.AsWritten().Sums(ctx) }),
		into(&c.ids, func() (IDs, error) { return s.IDs(ctx, filter.SpanID, rows) }),
		into(&c.parents, func() (IDs, error) { return s.IDs(ctx, filter.ParentID, rows) }),
		into(&c.calls, func() (*callColumns, error) { return s.callColumns(ctx) }),
		s.numbersInto(ctx, &ownCost, columns.leafOf[filter.Cost.Column]),
		s.textInto(ctx, &c.model, filter.Model), s.textInto(ctx, &c.requestModel, filter.RequestModel),
		s.textInto(ctx, &c.provider, filter.Provider), s.textInto(ctx, &c.user, filter.User), s.textInto(ctx, &c.thread, filter.Thread))
	if err != nil {
		return nil, err
	}
	c.sums = *sums
	c.sums.cost, c.sums.repeated = ownCost, nil
	return c, nil
}

// Fill reads a row into a head, all but its trace's id.
func (c *TreeColumns) Fill(h *Head, row int) {
	c.sums.Fill(h, row)
	h.SpanID, h.ParentID = c.ids.At(row).Text(), c.parents.At(row).Text()
	h.Model, h.RequestModel, h.Provider = c.model.At(row).Text(), c.requestModel.At(row).Text(), c.provider.At(row).Text()
	h.User, h.Thread = c.user.At(row).Text(), c.thread.At(row).Text()
	h.Call, h.cost.Reported = c.calls.at(row), c.calls.costReported.Has(row)
}

// SummaryColumns holds what a list of traces or threads shows of each row.
type SummaryColumns struct {
	*FactColumns
	sums                              *SumColumns
	model, service, environment, tags *shortValues
	scores                            *pairs // nil if no row has one
}

// SummaryColumns reads those columns, with the segment's amendments.
func (s *Segment) SummaryColumns(ctx context.Context) (*SummaryColumns, error) {
	c := &SummaryColumns{}
	return c, s.togetherOnce(ctx, columns.tags,
		into(&c.FactColumns, func() (*FactColumns, error) { return s.Facts(ctx) }),
		into(&c.sums, func() (*SumColumns, error) { return s.Sums(ctx) }),
		into(&c.scores, func() (*pairs, error) { return s.scores(ctx) }),
		s.textInto(ctx, &c.model, filter.Model), s.textInto(ctx, &c.service, filter.Service),
		s.textInto(ctx, &c.environment, filter.Environment), s.textInto(ctx, &c.tags, filter.Tags))
}

func (s *Segment) scores(ctx context.Context) (*pairs, error) {
	o, err := s.open(ctx)
	leaves := columns.pairsOf[filter.Scores.Column]
	if err != nil || o.leaves[leaves.keys.index].count == 0 {
		return nil, err
	}
	return cached(s.cache, s.key(codedPart, leaves.keys.index), func() (*pairs, int, error) {
		all, err := s.readPairs(ctx, o, leaves)
		return all, 8*s.Rows + valueBytes*o.leaves[leaves.keys.index].count, err
	})
}

// Fill reads a row into a head, with its facts but not its ids.
func (c *SummaryColumns) Fill(h *Head, row int) {
	c.sums.Fill(h, row)
	h.User, h.Thread, h.Model = c.user.At(row).Text(), c.thread.At(row).Text(), c.model.At(row).Text()
	h.Service, h.Environment = c.service.At(row).Text(), c.environment.At(row).Text()
}

// Tags gives a row's tags.
func (c *SummaryColumns) Tags(row int) []span.Value { return c.tags.At(row).Items() }

// Scores yields a row's span.ScoreValues as text, but for labels too long for their column.
func (c *SummaryColumns) Scores(row int) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		if c.scores == nil {
			return
		}
		for _, score := range c.scores.of(nil, row) {
			if score.value != movedMarker && !yield(score.key, score.value) {
				return
			}
		}
	}
}

// callColumns holds what tells the rows' model calls apart.
type callColumns struct {
	response                 *Numbers
	endsStream, costReported Rows
}

func (s *Segment) callColumns(ctx context.Context) (*callColumns, error) {
	if s.derivedCalls != nil {
		return s.derivedCalls, nil
	}
	c := &callColumns{}
	return c, s.together(ctx, s.numbersInto(ctx, &c.response, columns.response),
		into(&c.endsStream, func() (Rows, error) { return s.flagged(ctx, columns.endsStream) }),
		into(&c.costReported, func() (Rows, error) { return s.flagged(ctx, columns.costReported) }))
}

func (c *callColumns) at(row int) span.Call {
	return span.Call{Response: c.response.Int(row), EndsStream: c.endsStream.Has(row)}
}

func (s *Segment) textInto(ctx context.Context, column **shortValues, f filter.Field) func() error {
	return into(column, func() (*shortValues, error) { return s.ownValues(ctx, f) })
}

func (s *Segment) numbersInto(ctx context.Context, column **Numbers, l leaf) func() error {
	return into(column, func() (*Numbers, error) { return s.numbers(ctx, l) })
}

// into makes a step for together that stores what a read gives.
func into[T any](result *T, read func() (T, error)) func() error {
	return func() (err error) {
		*result, err = read()
		return err
	}
}
