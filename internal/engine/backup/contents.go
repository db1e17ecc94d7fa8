package backup

import (
	"io"
	"os"
	"strings"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/store"
)

// Partitions of the table, as docs/storage-format.md lists them.
const (
	projectPartition = "projects"
	keyPartition     = "keys"
	formatPartition  = "format"
	waitingPrefix    = "w#"
	waitingLogPrefix = "l#"
)

// restoreKey holds an archive's checksum from the start of its restore to the end.
var restoreKey = store.Key{Partition: "restore", Sort: "unfinished"}

// isDerived tells whether a partition belongs to the index, or to work under way. Any other is kept.
func isDerived(partition string) bool {
	switch partition {
	case "intents", "garbage", "lease", restoreKey.Partition:
		return true
	}
	return catalog.IsPartition(partition)
}

func isWaiting(partition string) bool {
	return strings.HasPrefix(partition, waitingPrefix) || strings.HasPrefix(partition, waitingLogPrefix)
}

func isSpan(key store.Key) bool {
	_, _, ok := item.ParseKey(key)
	return ok
}

func listsAttachments(key store.Key) bool {
	_, ok := attachment.OwnerOfItem(key)
	return ok
}

// Contents tells what an archive holds.
type Contents struct {
	Spans, Keys int

	checksum []byte
}

func (c *Contents) count(it store.Item) {
	if isSpan(it.Key) {
		c.Spans++
	} else if it.Partition == keyPartition {
		c.Keys++
	}
}

// Check reads a whole archive. It fails unless that is sound, and of a format that this program knows.
func Check(archive io.Reader) (contents Contents, err error) {
	contents.checksum, err = readArchive(archive, func(it store.Item) error {
		contents.count(it)
		if it.Partition == formatPartition {
			return checkTableFormat(it.Version)
		}
		return nil
	})
	return contents, err
}

// IsArchive tells whether a file starts as an archive does.
func IsArchive(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start := make([]byte, len(magic))
	_, err = io.ReadFull(file, start)
	return err == nil && string(start) == magic
}
