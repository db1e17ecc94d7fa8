package clickhouse

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"os"
	"time"

	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
)

// The table holds the normalised fields alone. Spanwell also keeps every attribute as it was sent.
const createTable = `CREATE TABLE default.spans (
	trace_id String CODEC(ZSTD(3)), span_id String CODEC(ZSTD(3)), parent_id String CODEC(ZSTD(3)),
	name LowCardinality(String) CODEC(ZSTD(3)), kind LowCardinality(String) CODEC(ZSTD(3)), model LowCardinality(String) CODEC(ZSTD(3)),
	thread String CODEC(ZSTD(3)), user String CODEC(ZSTD(3)), failed Bool CODEC(ZSTD(3)),
	start Int64 CODEC(Delta, ZSTD(3)), duration Int64 CODEC(ZSTD(3)),
	input_tokens Int64 CODEC(ZSTD(3)), output_tokens Int64 CODEC(ZSTD(3)), tokens Int64 CODEC(ZSTD(3)),
	input String CODEC(ZSTD(3)), output String CODEC(ZSTD(3)),
	INDEX by_trace trace_id TYPE bloom_filter GRANULARITY 1, INDEX by_thread thread TYPE bloom_filter GRANULARITY 1,
	INDEX input_words input TYPE text(tokenizer = 'splitByNonAlpha'), INDEX output_words output TYPE text(tokenizer = 'splitByNonAlpha')
) ENGINE = MergeTree ORDER BY start SETTINGS old_parts_lifetime = 0`

// WriteRows normalises spans into a file of JSON lines, for Load.
func WriteRows(path string, spans iter.Seq[*span.Span]) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 1<<20)
	out := json.NewEncoder(buffered)
	for s := range spans {
		genai.Normalize(s)
		var usage span.Usage
		if s.Usage != nil {
			usage = *s.Usage
		}
		err = out.Encode([]any{
			s.TraceID, s.SpanID, s.ParentID, s.Name, s.Kind, s.Model, s.Thread, s.User, s.Failed, s.Start, s.End - s.Start,
			usage.Input, usage.Output, usage.Total, s.Input, s.Output,
		})
		if err != nil {
			break
		}
	}
	return errors.Join(err, buffered.Flush(), file.Close())
}

// Load creates the table, and fills it from a file of WriteRows.
func (db *DB) Load(path string) (time.Duration, error) {
	_, took, err := db.Run(createTable, fmt.Sprintf("INSERT INTO default.spans FROM INFILE '%s' FORMAT JSONCompactEachRow", path))
	return took, err
}

// Merge merges the table into one part.
func (db *DB) Merge() (time.Duration, error) {
	_, took, err := db.Run("OPTIMIZE TABLE default.spans FINAL")
	return took, err
}

// DiskBytes gives the size of the table's active parts.
func (db *DB) DiskBytes() (bytes int64, err error) {
	rows, _, err := db.Run("SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND table = 'spans'")
	if err == nil {
		_, err = fmt.Sscan(rows, &bytes)
	}
	return bytes, err
}
