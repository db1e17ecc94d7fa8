// Package segment is the columnar index: immutable Parquet files of span rows, with the rollups
// and word indexes beside them. docs/storage-format.md describes the files.
package segment

import (
	"crypto/rand"
	"encoding/hex"
	"hash/crc32"
	"time"

	"spanwell/internal/filter"
)

// Format is the version of the segment format that this program writes.
const Format = 2

// Bounds of one segment. A row's number and a dictionary code both fit 16 bits.
const (
	MaxRows     = 1<<16 - 1
	MaxRawBytes = 128 << 20
)

// Day counts UTC days from the Unix epoch.
type Day int

// DayOf gives the day of a time in Unix nanoseconds.
func DayOf(nanos int64) Day {
	day := nanos / int64(24*time.Hour)
	if nanos%int64(24*time.Hour) < 0 {
		day--
	}
	return Day(day)
}

// String gives the date.
func (d Day) String() string { return time.Unix(int64(d)*86400, 0).UTC().Format(time.DateOnly) }

// Info is what the catalog keeps of a segment: enough to count it, prune it and start reading it.
type Info struct {
	ID     string `json:"id"`
	Day    Day    `json:"day"`
	Format int    `json:"format"`
	Rows   int    `json:"rows"`
	// Tombstones counts the rows that stand for no span, and Rewrites those that may replace another.
	Tombstones int   `json:"tombstones,omitempty"`
	Rewrites   int   `json:"rewrites,omitempty"`
	MinStart   int64 `json:"min_start"`
	MaxStart   int64 `json:"max_start"`
	// RawBytes is the rows' text before compression.
	RawBytes  int64  `json:"raw_bytes"`
	Bytes     int64  `json:"bytes"`
	Checksum  uint32 `json:"crc"`
	Directory Extent `json:"directory"`
}

// Starts gives the range of the rows' start times.
func (i Info) Starts() filter.Interval { return filter.Interval{From: i.MinStart, To: i.MaxStart} }

// Fullness is the share of a segment's bounds that it uses.
func (i Info) Fullness() float64 {
	return max(float64(i.Rows)/MaxRows, float64(i.RawBytes)/MaxRawBytes)
}

// Prefix starts the name of every file of a project's index.
func Prefix(projectID string) string { return "segments/project=" + projectID + "/" }

// Name gives the name of the segment's blob.
func (i Info) Name(projectID string) string {
	return Prefix(projectID) + "day=" + i.Day.String() + "/" + i.ID + ".parquet"
}

// RollupName gives the name of a rollup's blob. The underscore hides it from query engines.
func RollupName(projectID string, day Day, id string) string {
	return Prefix(projectID) + "day=" + day.String() + "/_" + id + ".rollup"
}

// NewID gives a random name for a batch, a segment or a rollup.
func NewID() string {
	var id [10]byte
	_, _ = rand.Read(id[:]) // it never fails
	return hex.EncodeToString(id[:])
}

// Extent is a run of a file's bytes with their checksum.
type Extent struct {
	Offset   int64  `json:"offset"`
	Length   int64  `json:"length"`
	Checksum uint32 `json:"crc"`
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

func extentOf(file []byte, from, to int64) Extent {
	return Extent{from, to - from, checksum(file[from:to])}
}
