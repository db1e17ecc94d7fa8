package maintain

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

const (
	maxExamples = 20
	// Verify sorts spans into this many classes by id, and compares one sum of fingerprints for each
	// class, which needs no memory for each span. Only classes that differ are compared span by span.
	classes = 1 << 14
)

// Verification is the result of comparing the index with the table.
type Verification struct {
	Spans int `json:"spans"`
	// Problems counts the differences, and Examples describes the first of them.
	Problems int      `json:"problems"`
	Examples []string `json:"examples"`
}

func (v *Verification) note(format string, args ...any) {
	v.Problems++
	if len(v.Examples) < maxExamples {
		v.Examples = append(v.Examples, fmt.Sprintf(format, args...))
	}
}

// noteDamage records damage as a problem, and passes on any other error.
func (v *Verification) noteDamage(err error) error {
	if damage, ok := errors.AsType[*store.DamagedError](err); ok {
		v.note("%v", damage)
		return nil
	}
	return err
}

// spanName identifies a span among all projects.
type spanName struct {
	project string
	ref     span.Ref
}

func (n spanName) class() int { return (int(n.ref.Span[14])<<8 | int(n.ref.Span[15])) % classes }

func (n spanName) String() string {
	return fmt.Sprintf("span %s of trace %s in project %s", n.ref.Span.Hex(), n.ref.Trace.Hex(), n.project)
}

// visitRow takes a span's row from the table, or from the index.
type visitRow func(name spanName, fingerprint uint64, fromTable bool)

// Verify compares the index with the table, and reads every file. Run it while nothing writes.
func (j *Job) Verify(ctx context.Context) (Verification, error) {
	result := Verification{Examples: []string{}}
	balance := make([]uint64, classes)
	err := j.visitRows(ctx, &result, func(name spanName, fingerprint uint64, fromTable bool) {
		if fromTable {
			result.Spans++
			fingerprint = -fingerprint
		}
		balance[name.class()] += fingerprint * (uint64(span.KeyOf(name.project)[15])<<1 | 1)
	})
	if err == nil {
		err = j.checkAttachments(ctx, &result)
	}
	if err != nil || !slices.ContainsFunc(balance, func(sum uint64) bool { return sum != 0 }) {
		return result, err
	}

	type sides struct{ table, index []uint64 }
	suspects := map[spanName]sides{}
	err = j.visitRows(ctx, &Verification{}, func(name spanName, fingerprint uint64, fromTable bool) {
		if balance[name.class()] == 0 {
			return
		}
		s := suspects[name]
		if fromTable {
			s.table = append(s.table, fingerprint)
		} else {
			s.index = append(s.index, fingerprint)
		}
		suspects[name] = s
	})
	for _, name := range slices.SortedFunc(maps.Keys(suspects), func(a, b spanName) int { return a.ref.Compare(b.ref) }) {
		switch s := suspects[name]; {
		case len(s.index) == 0:
			result.note("%s is in the table but not in the index", name)
		case len(s.table) == 0:
			result.note("%s is in the index but not in the table", name)
		case len(s.index) > 1:
			result.note("%s is in the index %d times", name, len(s.index))
		case s.table[0] != s.index[0]:
			result.note("%s differs between the table and the index", name)
		}
	}
	return result, err
}

func (j *Job) checkAttachments(ctx context.Context, result *Verification) error {
	projects, err := j.Projects.ListWithDeleted(ctx)
	for i := 0; i < len(projects) && err == nil; i++ {
		err = j.attachments().Check(ctx, projects[i].ID, func(damage error) { result.note("%v", damage) })
	}
	return err
}

func (j *Job) visitRows(ctx context.Context, result *Verification, visit visitRow) error {
	projects, err := j.Projects.ListWithDeleted(ctx)
	if err != nil {
		return err
	}
	for _, p := range projects {
		if err := result.noteDamage(j.visitIndex(ctx, p.ID, result, visit)); err != nil {
			return err
		}
	}
	var row segment.Row
	return j.scanRecords(ctx, func(projectID string, records []*item.Record) error {
		if err := item.OpenEach(ctx, j.Store.Blobs, records, func(_ *item.Record, err error) error { return result.noteDamage(err) }); err != nil {
			return err
		}
		for _, record := range records {
			if record.Span != nil {
				row.Set(record.Span, record.Version, false)
				visit(spanName{projectID, record.Ref}, row.Fingerprint(), true)
			}
		}
		return nil
	}, result.noteDamage)
}

func (j *Job) visitIndex(ctx context.Context, projectID string, result *Verification, visit visitRow) error {
	snapshot, err := catalog.New(j.Store, j.Now).ReadAll(ctx, projectID)
	if err != nil {
		return err
	}
	// A reader of its own reads what is stored now.
	const cacheBytes = 64 << 20
	parts, err := snapshot.Parts(ctx, segment.NewReader(j.Store.Blobs, cacheBytes), j.Engine.Resolver(), filter.Always)
	if err != nil {
		return err
	}
	problemsBefore := result.Problems
	for _, part := range parts {
		if err := result.noteDamage(visitPart(ctx, projectID, part, result, visit)); err != nil {
			return err
		}
	}
	if result.Problems > problemsBefore {
		return nil
	}
	wrong, err := traces.Check(ctx, parts)
	for _, part := range wrong {
		result.note("what segment %s says of whole traces does not agree with their rows", part.Name(projectID))
	}
	return err
}

func visitPart(ctx context.Context, projectID string, part catalog.Part, result *Verification, visit visitRow) (err error) {
	if part.Segment, err = part.Fetch(ctx); err != nil {
		return err
	}
	if part.Merged != nil {
		live, agrees, err := part.CheckRollup(ctx, part.Merged.Rollup)
		if err != nil {
			return err
		}
		if !agrees || live != part.Merged.Live {
			result.note("the rollup of segment %s does not agree with its rows", part.Name(projectID))
		}
	}
	live, err := part.LiveRows(ctx)
	if err != nil {
		return err
	}
	return part.Each(ctx, live, func(row *segment.Row) { visit(spanName{projectID, row.Ref()}, row.Fingerprint(), false) })
}
