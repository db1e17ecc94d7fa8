package embedded

import (
	"bytes"
	"fmt"
	"log/slog"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/sstable"
)

const (
	// cacheBytes covers the memtables too, which Pebble charges to its cache.
	cacheBytes    = 160 << 20
	memTableBytes = 24 << 20
	// blockBytes is what one read decompresses. A smaller block takes more disk.
	blockBytes = 32 << 10
)

func options(d *disk, lock *pebble.Lock) *pebble.Options {
	o := &pebble.Options{
		FS:                          d,
		Lock:                        lock,
		Logger:                      logger{d},
		Cleaner:                     deleteLogs{},
		FormatMajorVersion:          pebble.FormatTableFormatV6,
		CacheSize:                   cacheBytes,
		MemTableSize:                memTableBytes,
		MemTableStopWritesThreshold: 3,
		L0CompactionThreshold:       6,
		L0StopWritesThreshold:       24,
		LBaseMaxBytes:               64 << 20,
		FlushSplitBytes:             64 << 20,
		MaxManifestFileSize:         4 << 20,
		// By default damage ends the process. The read that met it reports it instead.
		EventListener: &pebble.EventListener{DataCorruption: func(pebble.DataCorruptionInfo) {}},
	}
	// Records get zstd, which finds what neighbouring spans share, and keys a quicker codec.
	compression := *sstable.BalancedCompression
	compression.Name, compression.AdaptiveReductionCutoffPercent = "Records", 0
	for level := range o.Levels {
		o.TargetFileSizes[level] = 32 << 20
		o.Levels[level] = pebble.LevelOptions{
			BlockSize:      blockBytes,
			IndexBlockSize: 256 << 10,
			FilterPolicy:   bloom.FilterPolicy(12),
			Compression:    func() *sstable.CompressionProfile { return &compression },
		}
	}
	o.Experimental.SpanPolicyFunc = splitFiles
	return o
}

// spanPartitionsStart is where the partitions of spans begin. Those before it are small, and most of
// their items are soon removed.
var spanPartitionsStart = []byte{primarySpace, 's'}

// splitFiles keeps two key ranges in files of their own. New records overlap no older ones, so their files
// move down the levels without being rewritten. And compacting the small partitions, which have many
// deletions, then rewrites no file of spans.
func splitFiles(start []byte) (policy pebble.SpanPolicy, end []byte, err error) {
	switch {
	case len(start) == 0 || start[0] <= recordSpace:
		return pebble.SpanPolicy{ValueStoragePolicy: pebble.ValueStorageLowReadLatency}, []byte{recordSpace + 1}, nil
	case start[0] < primarySpace:
		end = primaryStart
	case bytes.Compare(start, spanPartitionsStart) < 0:
		end = spanPartitionsStart
	}
	return pebble.SpanPolicy{PreferFastCompression: true}, end, nil
}

// deleteLogs deletes obsolete files. Pebble recycles old logs, with deleted items still in them, unless
// its cleaner is an archiver. Embedding one a level deeper makes this type count as an archiver, while
// its methods come from DeleteCleaner.
type deleteLogs struct {
	pebble.DeleteCleaner
	archiver
}

type archiver struct{ pebble.ArchiveCleaner }

type logger struct{ disk *disk }

func (logger) Infof(string, ...any) {}

func (logger) Errorf(format string, args ...any) {
	slog.Warn("the embedded table reports a fault", "error", fmt.Sprintf(format, args...))
}

func (l logger) Fatalf(format string, args ...any) { l.disk.halt(fmt.Errorf(format, args...)) }
