// Package attachment keeps the files that come with a span or a trace: a blob for each, and an item
// that lists those of one owner. docs/storage-format.md describes both.
package attachment

import (
	"hash/crc32"
	"slices"
	"strings"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

const partitionPrefix = "a#"

// File is an attachment. Its name is unique among its owner's.
type File struct {
	Name, MediaType string
	Size            int
	// Data is empty in a listing.
	Data []byte

	// at is when the file was stored, and id tells its blob from those that it replaced.
	at       int64
	id       string
	checksum uint32
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// The kinds of owner.
const (
	Span  = "span"
	Trace = "trace"
)

// Owner names a span or a trace by its id alone.
type Owner struct {
	ProjectID, Kind string
	ID              span.Key
}

func (o Owner) name() string { return o.Kind + "." + o.ID.Hex() }

func ownerNamed(projectID, name string) Owner {
	kind, rest, _ := strings.Cut(name, ".")
	id, _, _ := strings.Cut(rest, ".")
	return Owner{projectID, kind, span.KeyOf(id)}
}

func (o Owner) key() store.Key {
	return store.Key{Partition: partitionPrefix + o.ProjectID, Sort: o.name()}
}

func blobPrefix(projectID string) string { return "payloads/" + projectID + "/attachments/" }

func (o Owner) blob(f File) string { return blobPrefix(o.ProjectID) + o.name() + "." + f.id }

// OwnerOfItem reads the key of an owner's list. It is false for any other item.
func OwnerOfItem(key store.Key) (Owner, bool) {
	projectID, isList := strings.CutPrefix(key.Partition, partitionPrefix)
	if !isList {
		return Owner{}, false
	}
	return ownerNamed(projectID, key.Sort), true
}

// OwnerOfBlob reads the name of an attachment's blob. It is false for any other blob.
func OwnerOfBlob(projectID, name string) (Owner, bool) {
	rest, isAttachment := strings.CutPrefix(name, blobPrefix(projectID))
	return ownerNamed(projectID, rest), isAttachment
}

func encode(files []File) []byte {
	var out wire.Encoder
	out.Len(len(files))
	for _, f := range files {
		out.String(f.Name)
		out.String(f.MediaType)
		out.Int(int64(f.Size))
		out.Int(f.at)
		out.String(f.id)
		out.Fixed32(f.checksum)
		out.Len(len(f.Data))
		out.Raw(f.Data)
	}
	return out.Bytes
}

func decode(it *store.Item) ([]File, error) {
	if it == nil {
		return nil, nil
	}
	in := wire.NewDecoder(it.Body)
	files := wire.List(in, func() File {
		return File{Name: in.Text(), MediaType: in.Text(), Size: int(in.Int()), at: in.Int(), id: in.Text(), checksum: in.Fixed32(), Data: in.Raw(in.Len())}
	})
	if err := in.Finish(); err != nil {
		return nil, &store.DamagedError{What: "the list of attachments " + it.Sort, Cause: err}
	}
	return files, nil
}

// Named finds a file in a list.
func Named(files []File, name string) (File, bool) {
	if i := slices.IndexFunc(files, func(f File) bool { return f.Name == name }); i >= 0 {
		return files[i], true
	}
	return File{}, false
}
