package segment

import (
	"context"

	"spanwell/internal/span"
)

// Each calls visit with each of the rows, in order. It reuses the Row, but not the row's text.
// It reads every column, so Fetch the segment first.
func (s *Segment) Each(ctx context.Context, rows Rows, visit func(*Row)) error {
	if rows.Empty() {
		return nil
	}
	fill, err := s.rowFiller(ctx, rows)
	if err != nil {
		return err
	}
	var row Row
	return s.visitText(ctx, rows, func(number int, texts []pair) {
		row.reset()
		fill(&row, number)
		row.text = append(row.text, texts...)
		visit(&row)
	})
}

// rowFiller reads all columns but the text.
func (s *Segment) rowFiller(ctx context.Context, rows Rows) (func(*Row, int), error) {
	o, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	plain := make([]interface{ At(int) span.Value }, len(columns.plain))
	for i, f := range columns.plain {
		switch l := columns.plainLeaves[i]; l.kind {
		case codedLeaf:
			plain[i], err = s.ownValues(ctx, f)
		case blockedLeaf:
			plain[i], err = s.IDs(ctx, f, rows)
		default:
			plain[i], err = s.numbers(ctx, l)
		}
		if err != nil {
			return nil, err
		}
	}
	families := make([]*pairs, len(columns.families))
	for i, f := range columns.families {
		if families[i], err = s.readPairs(ctx, o, columns.pairsOf[f.Column]); err != nil {
			return nil, err
		}
	}
	rest, err := s.readLeaves(ctx, o, columns.deleted, columns.rewrite, columns.tags, columns.version)
	if err != nil {
		return nil, err
	}
	facts, err := s.Facts(ctx)
	if err != nil {
		return nil, err
	}
	calls, err := s.callColumns(ctx)
	if err != nil {
		return nil, err
	}
	deleted, rewrite, tags, versions := rest[0].numbers, rest[1].numbers, rest[2], rest[3].numbers
	tagStarts := tags.rowStarts()
	return func(row *Row, number int) {
		row.Version, row.Deleted = versions[number], deleted[number] == 1
		row.Rewrite, row.Facts = rewrite[number] == 1, facts.At(number)
		row.call, row.costReported = calls.at(number), calls.costReported.Has(number)
		for i, column := range plain {
			row.values[i] = column.At(number)
		}
		for i := tagStarts[number]; i < tagStarts[number+1]; i++ {
			row.tags = append(row.tags, tags.text(int(i)))
		}
		for i, family := range families {
			row.families[i] = family.of(row.families[i], number)
		}
	}, nil
}
