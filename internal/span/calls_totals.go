package span

import (
	"math"
	"slices"
)

// usageBelow sums what the descendants of a span report.
type usageBelow struct {
	// chat is set by any usage that is not an embedding's.
	chat, embedding, priced bool
	// calls and tokens are of the spans that count.
	calls  int
	tokens int64
}

// markTotals marks the agents, chains and the like whose usage only repeats what is below them.
func (t *Tree) markTotals() {
	if !slices.ContainsFunc(t.Nodes, func(n *Node) bool { return len(n.Children) > 0 && (n.Usage != nil || n.Cost != nil) }) {
		return
	}
	below := make(map[*Node]usageBelow, len(t.Nodes))
	for i, node := range slices.Backward(t.Nodes) {
		b := below[node]
		if !node.IsModelCall() && (node.Usage != nil || node.Cost != nil) {
			// Embeddings have no output, so a span with output tokens is more than their total.
			node.Facts.Repeated = b.chat || b.embedding && (node.Usage == nil || node.Usage.Output == 0)
		}
		if node.Facts.Repeated && !b.priced && t.shareCost(i, b) {
			b.priced = true
		}
		if node.ReportsUsage() {
			b.chat, b.embedding = b.chat || node.Kind != KindEmbedding, b.embedding || node.Kind == KindEmbedding
		}
		if node.ReportsUsage() && !node.Facts.Repeated {
			b.priced = b.priced || node.Facts.Cost != nil
			b.calls++
			b.tokens += tokensOf(node.Span)
		}
		sum := below[node.Parent]
		below[node.Parent] = usageBelow{
			sum.chat || b.chat, sum.embedding || b.embedding, sum.priced || b.priced, sum.calls + b.calls, sum.tokens + b.tokens,
		}
	}
}

// shareCost keeps the cost of the total at an index from being lost, where no call below it has one.
// The calls share it by their tokens. A computed cost is only passed to a single call, since several
// may have used other models.
func (t *Tree) shareCost(index int, below usageBelow) bool {
	total := t.Nodes[index]
	if total.Cost == nil || total.Cost.Total == 0 || below.tokens <= 0 || below.calls > 1 && !total.Cost.Reported {
		return false
	}
	if total.Usage != nil && total.Usage.Total != below.tokens {
		return false
	}
	// Shares are differences of rounded running totals, so that they add up exactly.
	var tokens int64
	var shared float64
	for _, node := range t.Nodes[index+1:] {
		if node.Depth <= total.Depth {
			break
		}
		if node.ReportsUsage() && !node.Facts.Repeated {
			tokens += tokensOf(node.Span)
			upToHere := math.Round(total.Cost.Total * 1e12 * (float64(tokens) / float64(below.tokens)))
			node.Facts.Cost = &Cost{Total: max(upToHere-shared, 0) / 1e12}
			shared = upToHere
		}
	}
	return true
}
