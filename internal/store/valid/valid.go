// Package valid checks the arguments of the store interfaces, so that every back end refuses the same ones.
package valid

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"spanwell/internal/store"
)

// MaxHeadBytes bounds an item's head, which every index of the item repeats.
const MaxHeadBytes = 700

const (
	maxNameBytes = 1024
	// A part of a blob's name is also a file's name.
	maxNamePartBytes = 255
)

func keyText(what, text string) error {
	switch {
	case text == "":
		return fmt.Errorf("the %s is empty", what)
	case len(text) > store.MaxKeyBytes:
		return fmt.Errorf("the %s has %d bytes; the limit is %d", what, len(text), store.MaxKeyBytes)
	case strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text):
		return fmt.Errorf("the %s is not UTF-8 text without NUL", what)
	}
	return nil
}

func key(k store.Key) error {
	if err := keyText("partition key", k.Partition); err != nil {
		return err
	}
	return keyText("sort key", k.Sort)
}

// Keys checks the argument of Table.Get.
func Keys(keys []store.Key) error {
	for _, k := range keys {
		if err := key(k); err != nil {
			return err
		}
	}
	return nil
}

// Writes checks the argument of Table.Write.
func Writes(writes []store.Write) error {
	seen := make(map[store.Key]struct{}, len(writes))
	for i := range writes {
		w := &writes[i]
		if err := write(w); err != nil {
			return err
		}
		if _, repeated := seen[w.Key]; repeated {
			return fmt.Errorf("the item %q %q is written twice in one call", w.Partition, w.Sort)
		}
		seen[w.Key] = struct{}{}
	}
	return nil
}

func write(w *store.Write) error {
	if err := key(w.Key); err != nil {
		return err
	}
	switch {
	case w.IfVersion < store.Always:
		return fmt.Errorf("the expected version %d is negative", w.IfVersion)
	case w.Delete:
		return nil
	case w.Version <= 0:
		return fmt.Errorf("the item's version %d is not above zero", w.Version)
	case len(w.Body) > store.MaxBodyBytes:
		return fmt.Errorf("the item's body has %d bytes; the limit is %d", len(w.Body), store.MaxBodyBytes)
	case len(w.Head) > MaxHeadBytes:
		return fmt.Errorf("the item's head has %d bytes; the limit is %d", len(w.Head), MaxHeadBytes)
	}
	for _, indexKey := range w.IndexKeys {
		if indexKey != "" {
			if err := keyText("index key", indexKey); err != nil {
				return err
			}
		}
	}
	return nil
}

// Range checks the argument of Table.Query.
func Range(r store.Range) error {
	for _, bound := range [...]string{r.From, r.To} {
		if bound != "" {
			if err := keyText("bound of the sort key", bound); err != nil {
				return err
			}
		}
	}
	return keyText("partition key", r.Partition)
}

// IndexKey checks the arguments of Table.QueryIndex.
func IndexKey(index store.Index, key string) error {
	if index < 0 || index >= store.IndexCount {
		return fmt.Errorf("there is no index %d", int(index))
	}
	return keyText("index key", key)
}

// Names checks the names of blobs.
func Names(names ...string) error {
	for _, name := range names {
		if !IsName(name) {
			return fmt.Errorf("%q is no valid name for an object", name)
		}
	}
	return nil
}

// IsName tells whether a blob can have this name.
func IsName(name string) bool {
	if len(name) > maxNameBytes {
		return false
	}
	for part := range strings.SplitSeq(name, "/") {
		if part == "" || part == "." || part == ".." || len(part) > maxNamePartBytes || strings.ContainsFunc(part, forbiddenInName) {
			return false
		}
	}
	return true
}

func forbiddenInName(r rune) bool {
	alphanumeric := r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9'
	return !alphanumeric && r != '-' && r != '_' && r != '.' && r != '='
}

// BlobRange checks the arguments of Blobs.GetRange.
func BlobRange(name string, offset, length int64) error {
	if offset < 0 || length < 0 {
		return fmt.Errorf("cannot read %d bytes from offset %d of %s", length, offset, name)
	}
	return Names(name)
}

// ConditionHolds tells whether a write's condition holds for the stored version, which is zero for an absent item.
func ConditionHolds(ifVersion, stored int64) bool {
	return ifVersion == store.Always || ifVersion == stored
}
