package item

import (
	"context"
	"fmt"

	"spanwell/internal/store"
)

// Format is the version of the table's format that this program writes.
const Format = 2

var formatKey = store.Key{Partition: "format", Sort: "table"}

// CheckFormat refuses a table that a newer program has written. It only reads.
func CheckFormat(ctx context.Context, table store.Table) error {
	stamp, err := store.GetOne(ctx, table, formatKey)
	if err != nil {
		return fmt.Errorf("read the table's format version: %w", err)
	}
	if stamp == nil {
		return nil
	}
	return refuseNewer(stamp.Version)
}

// StampFormat raises the table's format version to this program's, so that an older one refuses the table.
func StampFormat(ctx context.Context, table store.Table) error {
	for {
		stamp, err := store.GetOne(ctx, table, formatKey)
		if err != nil {
			return fmt.Errorf("read the table's format version: %w", err)
		}
		write := store.Write{Item: store.Item{Key: formatKey, Version: Format, Body: []byte("spanwell")}}
		if stamp != nil {
			write.IfVersion = stamp.Version
		}
		if write.IfVersion >= Format {
			return refuseNewer(write.IfVersion)
		}
		if _, err := store.WriteOne(ctx, table, write); err != nil {
			return fmt.Errorf("write the table's format version: %w", err)
		}
	}
}

func refuseNewer(version int64) error {
	if version > Format {
		return fmt.Errorf("the table has format version %d, and this Spanwell knows version %d at most: upgrade it", version, Format)
	}
	return nil
}
