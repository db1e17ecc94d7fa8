// Package genai reads the conventions by which instrumentation describes LLM calls, and derives
// one set of facts from any of them.
package genai

import "spanwell/internal/span"

// Normalize derives s.Derived anew from the span's raw fields, which it leaves unchanged.
// Cost stays nil unless the sender reported one.
func Normalize(s *span.Span) { s.Derived = span.Derived{Kind: span.KindOther} }

// ConversationOf reads a span's messages and tool definitions from its raw fields.
func ConversationOf(s *span.Span) Conversation { return Conversation{} }

// FoldFinishReason gives a finish reason as stop, length, tool_use, content_filter or error,
// and "" for one that it does not know.
func FoldFinishReason(reason string) string { return "" }

// SideSeatFramework gives SideSeat's spelling of a Derived.Framework: "StrandsAgents" for
// "strands", and "Unknown" for "".
func SideSeatFramework(framework string) string { return "Unknown" }

// FrameworkNamed gives the Derived.Framework that name stands for, in our spelling or SideSeat's
// and in any case. "Unknown" gives "". The result is false for a name that is neither.
func FrameworkNamed(name string) (string, bool) { return "", false }
