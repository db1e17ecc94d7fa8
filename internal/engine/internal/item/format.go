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
	if stamp != nil && stamp.Version > Format {
		return fmt.Errorf("the table has format version %d, and this Spanwell knows version %d at most: upgrade it", stamp.Version, Format)
	}
	return nil
}

// StampFormat records the format's version in a table that has none.
func StampFormat(ctx context.Context, table store.Table) error {
	stamp := store.Item{Key: formatKey, Version: Format, Body: []byte("spanwell")}
	if _, err := store.WriteOne(ctx, table, store.Write{Item: stamp, IfVersion: store.IfAbsent}); err != nil {
		return fmt.Errorf("write the table's format version: %w", err)
	}
	return nil
}
