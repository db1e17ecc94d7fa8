package sharedtest

// ThinkingOnlyInTotal gives, by recorded file, the tokens of thinking that its span counts only in the
// total. The expected values copy the span's output count, while Spanwell's output includes thinking.
var ThinkingOnlyInTotal = map[string]int64{"langfuse-vertex-ai.json": 1173}
