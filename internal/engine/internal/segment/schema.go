package segment

import (
	"slices"

	"github.com/parquet-go/parquet-go"

	"spanwell/internal/filter"
)

// longValue is the length above which a family's value moves to the text column, so that filters on
// short values never read prompts. The family then holds movedMarker.
const (
	longValue   = 256
	movedMarker = "\x00"
)

// textFields live in the text column under their own names. A span's texts stand side by side
// there, so the copy of a prompt in its attribute compresses to almost nothing.
var textFields = []filter.Field{filter.Input, filter.Output, filter.InputPreview, filter.OutputPreview, filter.ErrorMessage}

// IsLongText tells whether a field's values are in the text column, or may be.
func IsLongText(f filter.Field) bool { return f.IsFamily() || slices.Contains(textFields, f.Base()) }

// leafKind is how a Parquet leaf column is encoded.
type leafKind uint8

const (
	codedLeaf   leafKind = iota // text, by dictionary
	blockedLeaf                 // text, in blocks of rows that can be read alone
	integerLeaf
	decimalLeaf
	booleanLeaf
)

// leaf is one leaf column of the schema.
type leaf struct {
	index    int
	kind     leafKind
	repeated bool
	optional bool
}

// pairLeaves are the two leaves of a map.
type pairLeaves struct{ keys, values leaf }

// layout is the schema, and where each field stands in it.
type layout struct {
	schema *parquet.Schema
	leaves []leaf

	plain       []filter.Field // those with a column of their own, tags apart
	plainLeaves []leaf
	families    []filter.Field
	leafOf      map[*filter.Column]leaf
	pairsOf     map[*filter.Column]pairLeaves

	tags, version, deleted, rewrite, writtenAt leaf
	text                                       pairLeaves
	// The columns of span.Facts, and those that facts are worked out from.
	inheritedUser, inheritedThread, countedCost, usageRepeated, traceRoot leaf
	response, endsStream, costReported                                    leaf
}

var columns = newLayout()

func nodeOf(kind leafKind) parquet.Node {
	switch kind {
	case codedLeaf:
		return parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
	case blockedLeaf:
		return parquet.Encoded(parquet.String(), &parquet.DeltaLengthByteArray)
	case integerLeaf:
		return parquet.Encoded(parquet.Int(64), &parquet.DeltaBinaryPacked)
	case decimalLeaf:
		return parquet.Encoded(parquet.Leaf(parquet.DoubleType), &parquet.Plain)
	default:
		return parquet.Encoded(parquet.Leaf(parquet.BooleanType), &parquet.Plain)
	}
}

func kindOf(f filter.Field) leafKind {
	switch {
	case f.Type == filter.ID:
		return blockedLeaf
	case f.Type == filter.Decimal:
		return decimalLeaf
	case f.Type.Numeric():
		return integerLeaf
	default:
		return codedLeaf
	}
}

func newLayout() *layout {
	l := &layout{leafOf: map[*filter.Column]leaf{}, pairsOf: map[*filter.Column]pairLeaves{}}
	group := parquet.Group{
		"version": nodeOf(integerLeaf), "deleted": nodeOf(booleanLeaf),
		"rewrite": nodeOf(booleanLeaf), "usage_repeated": nodeOf(booleanLeaf),
		"tags": parquet.List(nodeOf(codedLeaf)), "text": parquet.Map(nodeOf(blockedLeaf), nodeOf(blockedLeaf)),
		"inherited_user": parquet.Optional(nodeOf(codedLeaf)), "inherited_thread": parquet.Optional(nodeOf(codedLeaf)),
		"counted_cost": parquet.Optional(nodeOf(decimalLeaf)), "trace_root": nodeOf(booleanLeaf),
		"response": parquet.Optional(nodeOf(integerLeaf)), "ends_stream": nodeOf(booleanLeaf),
		"cost_reported": nodeOf(booleanLeaf), "written_at": nodeOf(integerLeaf),
	}
	for _, f := range filter.Fields {
		switch {
		case f.IsFamily():
			l.families = append(l.families, f)
			group[f.Name] = parquet.Map(nodeOf(codedLeaf), nodeOf(codedLeaf))
		case f != filter.Tags && !IsLongText(f):
			l.plain = append(l.plain, f)
			group[f.Name] = parquet.Optional(nodeOf(kindOf(f)))
		}
	}
	l.schema = parquet.NewSchema("span", group)
	l.leaves = make([]leaf, len(l.schema.Columns()))

	l.version, l.deleted = l.find(integerLeaf, "version"), l.find(booleanLeaf, "deleted")
	l.rewrite, l.usageRepeated = l.find(booleanLeaf, "rewrite"), l.find(booleanLeaf, "usage_repeated")
	l.tags, l.text = l.find(codedLeaf, "tags", "list", "element"), l.findPairs(blockedLeaf, "text")
	l.inheritedUser, l.inheritedThread = l.find(codedLeaf, "inherited_user"), l.find(codedLeaf, "inherited_thread")
	l.countedCost, l.traceRoot = l.find(decimalLeaf, "counted_cost"), l.find(booleanLeaf, "trace_root")
	l.response, l.endsStream = l.find(integerLeaf, "response"), l.find(booleanLeaf, "ends_stream")
	l.costReported, l.writtenAt = l.find(booleanLeaf, "cost_reported"), l.find(integerLeaf, "written_at")
	for _, f := range l.plain {
		l.leafOf[f.Column] = l.find(kindOf(f), f.Name)
		l.plainLeaves = append(l.plainLeaves, l.leafOf[f.Column])
	}
	for _, f := range l.families {
		l.pairsOf[f.Column] = l.findPairs(codedLeaf, f.Name)
	}
	return l
}

func (l *layout) find(kind leafKind, path ...string) leaf {
	column, _ := l.schema.Lookup(path...)
	found := leaf{column.ColumnIndex, kind, column.MaxRepetitionLevel > 0, column.MaxDefinitionLevel > 0}
	l.leaves[found.index] = found
	return found
}

func (l *layout) findPairs(kind leafKind, name string) pairLeaves {
	return pairLeaves{l.find(kind, name, "key_value", "key"), l.find(kind, name, "key_value", "value")}
}
