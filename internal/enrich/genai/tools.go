package genai

import (
	"cmp"
	"strings"

	"spanwell/internal/codec/jsontext"
)

// tools gives the definitions from the first place that has any.
func (r *reader) tools(input, output side) []Tool {
	inputs := [...]jsontext.Value{input.json, r.json(fInput), output.json}
	lists := []jsontext.Value{r.structure(fTools), r.flattened(listTools), r.parameter("tools")}
	for _, request := range inputs {
		if len(input.messages) > 0 {
			lists = append(lists, cmp.Or(request.Get("tools", "functions"), request.Get("config", "toolConfig").Get("tools")))
		}
	}
	lists = append(lists, definedInMessages(input.json))
	for _, list := range lists {
		if tools := appendTools(nil, list, 0); len(tools) > 0 {
			return distinct(tools, func(tool Tool) string { return tool.Name })
		}
	}
	return nil
}

// definedInMessages gives, as a list, the tools that a list of messages defines.
func definedInMessages(messages jsontext.Value) jsontext.Value {
	var tools []string
	for message := range messages.Items() {
		if tool := toolDefinitionIn(message.AppendMembers(nil)); tool != "" {
			tools = append(tools, string(tool))
		}
	}
	return jsontext.Value("[" + strings.Join(tools, ",") + "]")
}

func appendTools(tools []Tool, list jsontext.Value, depth int) []Tool {
	for item := range list.Items() {
		item = unwrap(item)
		o := item.AppendMembers(nil)
		inner := o.Get("function", "tool", "toolSpec", "function_declarations", "functionDeclarations")
		name := o.Get("name", "tool.name")
		if name == "" {
			inner = cmp.Or(inner, o.Get("json_schema", "data"))
		}
		switch {
		case inner != "" && depth < maxWrapping:
			tools = appendTools(tools, inner, depth+1)
		case item.IsString() && list.IsArray(): // Strands lists names alone
			name := item.Text()
			if rest, isRepr := strings.CutPrefix(name, "name='"); isRepr { // CrewAI prints its tool objects
				name, _, _ = strings.Cut(rest, "'")
			}
			tools = append(tools, Tool{Name: name})
		case name != "":
			schema := unwrap(o.Get("parameters", "input_schema", "inputSchema", "parameters_json_schema", "parametersJsonSchema", "tool.json_schema"))
			tools = append(tools, Tool{
				Name: name.Text(), Description: o.Get("description", "tool.description").Text(),
				Parameters: string(cmp.Or(schema.Get("json"), schema)),
			})
		}
	}
	return tools
}
