package span

import (
	"cmp"
	"slices"
)

// Tree arranges the spans of one trace. Every span stands in it once, whatever its parent id says.
type Tree struct {
	// Roots holds the true roots, then the spans whose parent is missing, then one span of each
	// cycle of parents. Each group is in order of start time.
	Roots []*Node
	// Nodes holds every node, depth first, so a parent precedes its children. Loop over it rather
	// than recurse: a tree may be 50,000 spans deep.
	Nodes []*Node

	needsPricer bool
}

// Node is a span's place in a Tree.
type Node struct {
	*Span
	Parent   *Node
	Children []*Node // in order of start time
	Depth    int
	Facts    Facts

	key    Key
	placed bool
	// withModel is the nearest span, this one or above, that names a model.
	withModel *Node
	// outer is the nearest model call, this one or above, with no tool between.
	outer *record
}

// NewTree arranges distinct spans of one trace, and works out their Facts. It does not change the spans.
func NewTree(spans []*Span) *Tree {
	nodes, storage := make([]*Node, len(spans)), make([]Node, len(spans))
	byKey := make(map[Key]*Node, len(spans))
	for i, s := range spans {
		storage[i] = Node{Span: s, key: KeyOf(s.SpanID)}
		nodes[i] = &storage[i]
		byKey[nodes[i].key] = nodes[i]
	}
	slices.SortFunc(nodes, func(a, b *Node) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), a.key.Compare(b.key))
	})

	tree := &Tree{Nodes: make([]*Node, 0, len(nodes))}
	var orphans []*Node
	for _, node := range nodes {
		if node.ParentID == "" {
			tree.Roots = append(tree.Roots, node)
			continue
		}
		node.Parent = byKey[KeyOf(node.ParentID)]
		if node.Parent == nil {
			orphans = append(orphans, node)
		} else {
			node.Parent.Children = append(node.Parent.Children, node)
		}
	}
	tree.Roots = append(tree.Roots, orphans...)
	for _, root := range tree.Roots {
		tree.place(root)
	}
	for _, node := range nodes {
		if !node.placed {
			root := cutCycleAbove(node)
			tree.Roots = append(tree.Roots, root)
			tree.place(root)
		}
	}
	tree.Resolve(nil)
	return tree
}

func (t *Tree) place(root *Node) {
	for stack := []*Node{root}; len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		node.placed = true
		t.Nodes = append(t.Nodes, node)
		for _, child := range slices.Backward(node.Children) {
			child.Depth = node.Depth + 1
			stack = append(stack, child)
		}
	}
}

// cutCycleAbove detaches, and returns, the first span of a cycle that node's ancestors run into.
func cutCycleAbove(node *Node) *Node {
	for seen := map[*Node]bool{}; !seen[node]; node = node.Parent {
		seen[node] = true
	}
	node.Parent.Children = slices.DeleteFunc(node.Parent.Children, func(child *Node) bool { return child == node })
	node.Parent = nil
	return node
}

// Totals sums the trace, counting each call once.
func (t *Tree) Totals() Totals {
	var totals Totals
	for _, node := range t.Nodes {
		counted := *node.Span
		node.Facts.Count(&counted)
		totals.Add(&counted, !counted.UsageRepeated)
	}
	return totals
}
