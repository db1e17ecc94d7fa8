package span

// Usage gives the summed tokens.
func (t *Totals) Usage() Usage {
	return Usage{
		Input: t.InputTokens.Int(), Output: t.OutputTokens.Int(), Total: t.TotalTokens.Int(),
		CacheRead: t.CacheReadTokens.Int(), CacheWrite: t.CacheWriteTokens.Int(), Reasoning: t.ReasoningTokens.Int(),
	}
}
