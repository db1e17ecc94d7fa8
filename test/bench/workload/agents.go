package workload

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"
	"time"

	"spanwell/internal/span"
)

const (
	applications = 6
	toolsEach    = 6
	// wordBytes is the mean length of a word of prose, with its space.
	wordBytes = 5.3
)

// Agents is the traffic of agents whose every model call repeats the system prompt, the tool
// definitions and the whole history. Its spans are evenly spread over the Period before End.
type Agents struct {
	Seed  uint64
	Count int
	End   time.Time

	// AtOnce conversations are under way at a time. Each has some turns, a trace each, and a turn
	// has some model calls, with a tool call between each two.
	AtOnce                        int
	Turns, Calls, ToolResultWords Between
}

// Between is a range of counts, with both ends.
type Between struct{ Least, Most int }

func (b Between) pick(random *rand.Rand) int { return b.Least + random.IntN(b.Most-b.Least+1) }

// Conversations gives short conversations, of about 9 KB a span.
func Conversations(seed uint64, count int, end time.Time) Agents {
	return Agents{Seed: seed, Count: count, End: end, AtOnce: 50, Turns: Between{1, 6}, Calls: Between{1, 4}, ToolResultWords: Between{40, 500}}
}

// LongRuns gives runs of 100 steps, whose history passes 400 KB.
func LongRuns(seed uint64, count int, end time.Time) Agents {
	return Agents{Seed: seed, Count: count, End: end, AtOnce: 1, Turns: Between{1, 1}, Calls: Between{100, 100}, ToolResultWords: Between{500, 1100}}
}

type application struct{ name, system, tools string }

type conversation struct {
	application
	thread, user, model string
	turnsLeft           int
	history             []string
}

// agentRun is the state of one pass over an Agents workload.
type agentRun struct {
	Agents
	random        *rand.Rand
	applications  []application
	conversations int
}

// All yields the spans in the order of sending: a turn at a time, with its root last.
func (a Agents) All() iter.Seq[*span.Span] {
	return func(yield func(*span.Span) bool) {
		r := &agentRun{Agents: a, random: rand.New(rand.NewPCG(a.Seed, 0))}
		for n := range applications {
			r.applications = append(r.applications, r.newApplication(n))
		}
		open := make([]*conversation, a.AtOnce)
		for sent := 0; sent < a.Count; {
			slot := r.random.IntN(a.AtOnce)
			if open[slot] == nil || open[slot].turnsLeft == 0 {
				open[slot] = r.newConversation()
			}
			start := a.End.Add(-Period + Period/time.Duration(a.Count)*time.Duration(sent)).Truncate(time.Millisecond)
			for _, s := range r.turn(open[slot], start, (a.Count-sent+1)/2) {
				if sent == a.Count || !yield(s) {
					return
				}
				sent++
			}
		}
	}
}

func (r *agentRun) words(count int) string { return prose(r.random, int(float64(count)*wordBytes)) }

func (r *agentRun) newApplication(n int) application {
	var tools []string
	for tool := range toolsEach {
		var properties []string
		for _, name := range []string{"query", "scope", "limit", "order"} {
			properties = append(properties, fmt.Sprintf(`"%s":{"type":"string","description":"%s"}`, name, r.words(20)))
		}
		tools = append(tools, fmt.Sprintf(`{"type":"function","name":"tool_%d","description":"%s","parameters":{"type":"object","properties":{%s},"required":["query"]}}`,
			tool, r.words(60), strings.Join(properties, ",")))
	}
	return application{fmt.Sprint("agent-", n), message("system", r.words(400)), "[" + strings.Join(tools, ",") + "]"}
}

func (r *agentRun) newConversation() *conversation {
	r.conversations++
	c := &conversation{
		application: r.applications[r.random.IntN(applications)], turnsLeft: r.Turns.pick(r.random),
		thread: fmt.Sprint("session-", r.conversations), user: fmt.Sprint("user-", r.random.IntN(Users)), model: Models[r.random.IntN(len(Models))],
	}
	c.history = []string{c.system}
	return c
}

// turn gives the spans of a conversation's next trace, which has at most maxCalls model calls.
func (r *agentRun) turn(c *conversation, start time.Time, maxCalls int) []*span.Span {
	c.turnsLeft--
	traceID, rootID := fmt.Sprintf("%016x%016x", r.random.Uint64(), r.random.Uint64()), fmt.Sprintf("%016x", r.random.Uint64())
	at := start.UnixNano()
	var spans []*span.Span
	add := func(name string, length time.Duration, attributes ...span.Attribute) *span.Span {
		s := &span.Span{
			TraceID: traceID, SpanID: fmt.Sprintf("%016x", r.random.Uint64()), ParentID: rootID, Name: name,
			Start: at + 1000, End: at + 1000 + int64(length) + r.random.Int64N(int64(2*length))/1000*1000,
			OTelKind: 1, HasStatus: true, Status: span.StatusOK, Resource: resource, Scope: span.Scope{Name: "agent", Version: "1.0"},
			Attributes: append(span.Attributes{text("session.id", c.thread), text("user.id", c.user)}, attributes...),
		}
		if r.random.IntN(100) < 3 {
			s.Status, s.StatusMessage = span.StatusError, "upstream timed out"
		}
		at = s.End
		spans = append(spans, s)
		return s
	}

	question, answer := r.words(Between{8, 60}.pick(r.random)), r.words(Between{30, 200}.pick(r.random))
	c.history = append(c.history, message("user", question))
	for callsLeft := min(r.Calls.pick(r.random), maxCalls); callsLeft > 0; callsLeft-- {
		callID, tool := fmt.Sprintf("call_%016x", r.random.Uint64()), fmt.Sprint("tool_", r.random.IntN(toolsEach))
		arguments := `{"query":"` + r.words(8) + `"}`
		reply := fmt.Sprintf(`{"role":"assistant","parts":[{"type":"tool_call","id":"%s","name":"%s","arguments":%s}]}`, callID, tool, arguments)
		if callsLeft == 1 {
			reply = message("assistant", answer)
		}
		input := "[" + strings.Join(c.history, ",") + "]"
		add("chat "+c.model, 500*time.Millisecond,
			text("gen_ai.operation.name", "chat"), text("gen_ai.request.model", c.model),
			count("gen_ai.usage.input_tokens", int32((len(input)+len(c.tools))/4)), count("gen_ai.usage.output_tokens", int32(len(reply)/4)),
			text("gen_ai.tool.definitions", c.tools), text("gen_ai.input.messages", input), text("gen_ai.output.messages", "["+reply+"]"))
		c.history = append(c.history, reply)
		if callsLeft == 1 {
			break
		}
		result := r.words(r.ToolResultWords.pick(r.random))
		add("execute_tool "+tool, 100*time.Millisecond,
			text("gen_ai.operation.name", "execute_tool"), text("gen_ai.tool.name", tool), text("gen_ai.tool.call.id", callID),
			text("gen_ai.tool.call.arguments", arguments), text("gen_ai.tool.call.result", result))
		c.history = append(c.history, fmt.Sprintf(`{"role":"tool","parts":[{"type":"tool_call_response","id":"%s","response":"%s"}]}`, callID, result))
	}
	root := add("invoke_agent "+c.name, time.Millisecond,
		text("gen_ai.operation.name", "invoke_agent"), text("gen_ai.agent.name", c.name), text("input.value", question), text("output.value", answer))
	root.SpanID, root.ParentID, root.Start = rootID, "", start.UnixNano()
	return spans
}
