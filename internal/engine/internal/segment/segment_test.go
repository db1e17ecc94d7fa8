package segment_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

func sample(n int) *span.Span {
	s := enginetest.Span(1+n/5, 1+n, n, enginetest.Midnight)
	s.Start += int64(n)
	s.Model, s.Tags = fmt.Sprint("model-", n%3), []string{"a", fmt.Sprint("tag-", n%2)}
	s.Input = fmt.Sprintf(`"question %d %s"`, n, strings.Repeat("padding ", n%40))
	s.Attributes = span.Attributes{{Key: "n", Value: span.Int(int64(n))}, {Key: "prompt", Value: span.String(s.Input)}}
	if n%2 == 0 {
		s.Usage, s.Cost = &span.Usage{Input: int64(n), Total: int64(n)}, &span.Cost{Total: float64(n) / 4}
	}
	if n%1000 == 777 { // larger than a page
		s.Output = `"` + strings.Repeat("large ", 100_000) + `"`
	}
	return s
}

var stages = []segment.Stage{segment.Fresh, segment.Merged}

func write(t *testing.T, rows int, stage segment.Stage) ([]byte, segment.Info) {
	writer := segment.NewWriter(segment.NewID(), segment.DayOf(sample(0).Start), stage)
	var row segment.Row
	for n := range rows {
		row.Set(sample(n), int64(n+1), false)
		writer.Add(&row)
	}
	file, info, err := writer.Finish()
	require.NoError(t, err)
	return file, info
}

func open(t *testing.T, file []byte, info segment.Info) *segment.Segment {
	blobs := memory.New().Blobs
	require.NoError(t, blobs.Put(t.Context(), info.Name("p"), file))
	return segment.NewReader(blobs, 1<<20).Open("p", info)
}

func match(t *testing.T, s *segment.Segment, where filter.Expr) ([]int, error) {
	compiled, err := filter.Compile(where, nil)
	require.NoError(t, err)
	rows, err := s.Match(t.Context(), compiled, segment.AllRows(s.Rows))
	return slices.Collect(rows.Each()), err
}

func TestRowsComeBackAsWritten(t *testing.T) {
	for _, rows := range []int{1, 255, 256, 257, 3000, segment.MaxRows} {
		file, info := write(t, rows, segment.Fresh)
		var want segment.Row
		n := 0
		require.NoError(t, open(t, file, info).Each(t.Context(), segment.AllRows(rows), func(got *segment.Row) {
			if want.Set(sample(n), int64(n+1), false); want.Fingerprint() != got.Fingerprint() {
				t.Fatalf("row %d of %d differs", n, rows)
			}
			n++
		}))
		require.Equal(t, rows, n)
	}
}

func TestAnotherParquetReaderSeesTheColumns(t *testing.T) {
	type row struct {
		SpanID     string            `parquet:"span_id,optional"`
		Cost       float64           `parquet:"cost,optional"`
		Tags       []string          `parquet:"tags,list"`
		Attributes map[string]string `parquet:"attributes"`
		Text       map[string]string `parquet:"text"`
	}
	for _, stage := range slices.Repeat(stages, 2) { // writers are reused
		file, _ := write(t, 600, stage)
		rows, err := parquet.Read[row](bytes.NewReader(file), int64(len(file)))
		require.NoError(t, err)
		require.Len(t, rows, 600)
		input := sample(522).Input
		require.Equal(t, row{
			"000000000000020b", 130.5, []string{"a", "tag-0"}, map[string]string{"n": "522", "prompt": input}, map[string]string{"input": input},
		}, rows[522])

		opened, err := parquet.OpenFile(bytes.NewReader(file), int64(len(file)))
		require.NoError(t, err)
		for i, path := range opened.Schema().Columns() {
			require.Equal(t, path, []string(opened.Metadata().RowGroups[0].Columns[i].MetaData.PathInSchema))
		}
	}
}

// A stored segment's directory lists its columns by position, so this list is part of format 1.
func TestTheColumnsAreThoseOfFormatTwo(t *testing.T) {
	file, _ := write(t, 1, segment.Fresh)
	opened, err := parquet.OpenFile(bytes.NewReader(file), int64(len(file)))
	require.NoError(t, err)
	var names []string
	for _, field := range opened.Schema().Fields() {
		names = append(names, field.Name())
	}
	require.Equal(t, strings.Fields(`agent attributes cache_read_cost cache_read_tokens cache_write_cost cache_write_tokens
		category cost cost_reported counted_cost created_at deleted duration end_time ends_stream environment error_type
		event_count facets framework inherited_thread inherited_user input_cost
		input_tokens kind link_count metadata model name observation origin otel_kind output_cost output_tokens parent_id
		provider reasoning_cost reasoning_tokens request_model resource response rewrite run scores service span_id start_time status
		status_code tags text thread time_to_first_token tokens_per_second total_tokens trace_id trace_root updated_at usage_repeated
		user version written_at`), names)
}

func TestSearchIsTheSameByWordFiltersAndByTheIndex(t *testing.T) {
	for _, stage := range stages {
		file, info := write(t, 3000, stage)
		s := open(t, file, info)
		for search, want := range map[filter.Search][]int{
			{Query: "QUESTION 2041"}:                  {2041},
			{Query: `"2041 padding"`}:                 {2041},
			{Query: `"padding 2041"`}:                 nil,
			{Query: "large"}:                          {777, 1777, 2777},
			{Query: "large", In: filter.InInput}:      nil,
			{Query: "large 777"}:                      {777},
			{Query: "large 777", In: filter.InOutput}: nil,
			{Query: "?!"}:                             nil,
		} {
			got, err := match(t, s, search)
			require.NoError(t, err)
			require.Equal(t, want, got, "%+v, stage %v", search, stage)
		}
	}
}

func TestAFreshSegmentAnswersWithoutItsColumns(t *testing.T) {
	file, info := write(t, 3000, segment.Fresh)
	blobs := &countedBlobs{Blobs: memory.New().Blobs}
	require.NoError(t, blobs.Put(t.Context(), info.Name("p"), file))
	s := segment.NewReader(blobs, 1<<20).Open("p", info)

	for n := range 20 {
		got, err := match(t, s, filter.Search{Query: fmt.Sprintf("question absent%d missing%d", n, n)})
		require.NoError(t, err)
		require.Empty(t, got)
	}
	require.EqualValues(t, 2, blobs.reads.Load(), "the directory and the word filters")

	byModel := filter.Aggregation{By: []filter.Field{filter.Model}, Percentiles: true}
	rolled, scanned := tally.NewTable(byModel), tally.NewTable(byModel)
	rollup, err := s.OwnRollup(t.Context())
	require.NoError(t, err)
	_, err = rollup.Tally(rolled, filter.And{}, filter.Always, info.Starts())
	require.NoError(t, err)
	require.EqualValues(t, 3, blobs.reads.Load())
	require.NoError(t, s.Tally(t.Context(), segment.AllRows(s.Rows), scanned))
	got, _ := rolled.Groups()
	want, _ := scanned.Groups()
	require.Len(t, got, 3)
	for i := range want {
		require.Equal(t, want[i].Totals, got[i].Totals)
		require.Equal(t, want[i].Percentile(0.9), got[i].Percentile(0.9))
	}
}

type countedBlobs struct {
	store.Blobs
	reads atomic.Int64
}

func (b *countedBlobs) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	b.reads.Add(1)
	return b.Blobs.GetRange(ctx, name, offset, length)
}

func TestDamageIsAnErrorOrHarmless(t *testing.T) {
	for _, stage := range stages {
		checkDamage(t, stage)
	}
}

func checkDamage(t *testing.T, stage segment.Stage) {
	file, info := write(t, 1500, stage)
	where := filter.And{filter.Is(filter.Model, "model-1"), filter.Search{Query: `"question 1201"`}, filter.Has(filter.ParentID)}
	noticed := 0
	for at := 0; at < len(file); at += len(file) / 300 {
		damaged := bytes.Clone(file)
		damaged[at] ^= 0x10
		s := open(t, damaged, info)
		var damage *store.DamagedError
		if got, err := match(t, s, where); err != nil {
			require.ErrorAs(t, err, &damage)
			noticed++
		} else {
			require.Equal(t, []int{1201}, got)
		}
		_, err := s.Fetch(t.Context())
		require.ErrorAs(t, err, &damage)
	}
	require.Positive(t, noticed)
}

func TestANewerFormatIsRefusedByName(t *testing.T) {
	file, info := write(t, 1, segment.Fresh)
	info.Format = segment.Format + 1
	_, err := match(t, open(t, file, info), filter.Has(filter.Model))
	require.ErrorContains(t, err, "format version 3")
}
