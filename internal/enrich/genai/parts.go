package genai

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
)

// blockTypes holds every provider's words for the type of a content block.
var blockTypes = invert(map[PartType]string{
	PartText:             "text input_text output_text",
	PartToolCall:         "tool_call tool_use tool-call function function_call custom_tool_call server_tool_use server_tool_call mcp_tool_use mcp_call",
	PartToolResult:       "tool_call_response tool_result tool-result function_call_output custom_tool_call_output server_tool_call_response mcp_tool_result",
	PartThinking:         "thinking reasoning",
	PartRedactedThinking: "redacted_thinking redacted-reasoning",
	PartRefusal:          "refusal",
	PartImage:            "image image_url input_image image-url",
	PartAudio:            "audio input_audio audio-url",
	PartVideo:            "video video_url video-url",
	PartDocument:         "document document-url",
	PartFile:             "file input_file blob uri binary media",
})

// blockKeys tells the type of the blocks of Gemini, Bedrock, Genkit and Haystack, which have one key in place of a type.
var blockKeys = invert(map[PartType]string{
	PartToolCall:   "function_call functionCall toolUse toolRequest tool_call",
	PartToolResult: "function_response functionResponse toolResult toolResponse tool_call_result",
	PartThinking:   "reasoningContent reasoning",
	PartImage:      "image",
	PartAudio:      "audio",
	PartVideo:      "video",
	PartDocument:   "document",
	PartFile:       "inline_data inlineData file_data fileData media",
})

// appendParts appends a message's content: text, one block, or a list of either.
func appendParts(parts []Part, content jsontext.Value, depth int) []Part {
	for item := range content.Items() {
		switch {
		case item.IsEmpty():
		case item.IsObject():
			o := item.AppendMembers(make(jsontext.Object, 0, 16))
			if inner := o.Get("message_content"); inner != "" && depth == 0 && o.Get("tool_call") == "" { // OpenInference
				parts = appendParts(parts, inner, 1)
			} else if part, _ := partOf(item, o); part != (Part{Type: PartText}) && !isStub(part, o) {
				parts = append(parts, part)
			}
		case item.IsArray():
			parts = append(parts, Part{Type: PartJSON, JSON: string(item)})
		default:
			parts = append(parts, Part{Type: PartText, Text: item.Text()})
		}
	}
	return parts
}

// isStub tells whether a block only marks a place in a stream, and has no content.
func isStub(part Part, o jsontext.Object) bool {
	return part.Type == PartUnknown && !slices.ContainsFunc(o, func(member jsontext.Member) bool {
		return member.Key != "type" && member.Key != "kind" && member.Key != "providerMetadata" && member.Key != "providerOptions"
	})
}

// partOf reads a content block whose members are o. A block of no known shape is kept whole as JSON,
// and the result is then false.
func partOf(block jsontext.Value, o jsontext.Object) (Part, bool) {
	word := o.Get("type").Text()
	kind, fields := blockTypes[word], o
	if word == "" {
		kind, fields = untypedBlock(o)
	}
	switch kind {
	case "":
		if part, ok := builtinToolPart(word, o); ok {
			return part, true
		}
		if word != "" {
			return Part{Type: PartUnknown, JSON: string(block)}, false
		}
		return Part{Type: PartJSON, JSON: string(block)}, false
	case PartText, PartRefusal:
		if text := fields.Get("text", "content", "refusal"); text != "" || len(fields) == 1 {
			return Part{Type: kind, Text: text.Text()}, true
		}
	case PartToolCall:
		if call := toolCall(fields); call.Name != "" {
			return call, true
		}
	case PartToolResult:
		return toolResult(fields), true
	case PartThinking:
		return thinking(fields), true
	case PartRedactedThinking:
		return Part{Type: kind, Data: fields.Get("data").Text()}, true
	default:
		if part := media(kind, fields); part.Data != "" {
			return part, true
		}
	}
	return Part{Type: PartUnknown, JSON: string(block)}, false
}

// builtinToolPart reads the call or the result of a tool that a provider offers itself, such as OpenAI's
// web_search_call or Anthropic's web_search_tool_result.
func builtinToolPart(word string, o jsontext.Object) (Part, bool) {
	if strings.HasSuffix(word, "_call_output") || strings.HasSuffix(word, "_tool_result") {
		return toolResult(o), true
	}
	name, isCall := strings.CutSuffix(word, "_call")
	arguments := o.Get("action", "arguments", "queries", "code", "operation")
	if !isCall || arguments == "" || !o.Get("results", "outputs").IsEmpty() {
		return Part{}, false
	}
	return Part{Type: PartToolCall, ID: callID(o), Name: name, JSON: argumentsOf(arguments)}, true
}

func untypedBlock(o jsontext.Object) (PartType, jsontext.Object) {
	for _, member := range o {
		if kind := blockKeys[member.Key]; kind != "" && member.Value.IsObject() {
			return kind, member.Value.AppendMembers(nil)
		}
	}
	switch {
	case o.Get("tool.name") != "":
		return PartToolCall, o
	case o.Get("reasoning").IsString() && (len(o) == 1 || len(o) == 2 && o.Get("metadata") != ""): // Genkit
		return PartThinking, o
	case !o.Get("text").IsString():
		return "", o
	case o.Get("thought") == "true":
		return PartThinking, o
	default:
		return PartText, o
	}
}

func appendToolCalls(parts []Part, calls jsontext.Value) []Part {
	for call := range calls.Items() {
		fields := call.AppendMembers(make(jsontext.Object, 0, 8))
		if inner := fields.Get("tool_call"); inner != "" { // OpenInference
			fields = inner.AppendMembers(fields[:0])
		}
		if part := toolCall(fields); part.Name != "" || part.ID != "" {
			parts = append(parts, part)
		} else if !call.IsEmpty() {
			parts = append(parts, Part{Type: PartUnknown, JSON: string(call)})
		}
	}
	return parts
}

func callID(o jsontext.Object) string {
	return o.Get("call_id", "tool_call_id", "toolCallId", "tool_use_id", "toolUseId", "id", "ref").Text()
}

func toolCall(o jsontext.Object) Part {
	id := callID(o)
	if function := o.Get("function"); function.IsObject() {
		o = function.AppendMembers(make(jsontext.Object, 0, 4))
	}
	return Part{
		Type: PartToolCall, ID: id, Name: o.Get("name", "toolName", "tool.name", "tool_name").Text(),
		JSON: argumentsOf(o.Get("arguments", "input", "args", "tool.args")),
	}
}

func argumentsOf(v jsontext.Value) string {
	if v.IsEmpty() {
		return "{}"
	}
	return string(unwrap(v))
}

func toolResult(o jsontext.Object) Part {
	result := o.Get("response", "result", "output", "content")
	failed := o.Get("is_error", "isError") == "true" || o.Get("status") == `"error"`
	if o.Get("toolCallId") != "" && result.Get("value") != "" && result.Get("type") != "" { // Vercel
		failed = failed || strings.HasPrefix(result.Get("type").Text(), "error")
		result = result.Get("value")
	}
	if origin := o.Get("origin"); origin.IsObject() { // Haystack names the call within its result
		failed = o.Get("error") == "true"
		o = origin.AppendMembers(nil)
	}
	return Part{Type: PartToolResult, ID: callID(o), Name: o.Get("name", "toolName", "tool_name").Text(), JSON: resultOf(result), IsError: failed}
}

// textOfBlocks gives a list of typed text blocks as one string, and any other value as it is.
func textOfBlocks(v jsontext.Value) jsontext.Value {
	if !strings.HasPrefix(string(v), "[{") {
		return v
	}
	var texts []string
	for block := range v.Items() {
		o := block.AppendMembers(make(jsontext.Object, 0, 4))
		text := o.Get("text", "content")
		if len(o) != 2 || blockTypes[o.Get("type").Text()] != PartText || !text.IsString() {
			return v
		}
		texts = append(texts, string(text[1:len(text)-1]))
	}
	return jsontext.Value(`"` + strings.Join(texts, `\n`) + `"`)
}

// resultOf keeps a tool's result as sent, with two exceptions. Blocks of text become text, and in a string
// that holds JSON the \u escapes are decoded, so that search finds the words.
func resultOf(v jsontext.Value) string {
	v = textOfBlocks(v)
	if v.IsString() && strings.Contains(string(v), `\\u`) {
		v = quote(unwrap(v).Text())
	}
	return string(cmp.Or(v, "null"))
}

func thinking(o jsontext.Object) Part {
	if data := o.Get("redactedContent"); data != "" {
		return Part{Type: PartRedactedThinking, Data: data.Text()}
	}
	if inner := o.Get("reasoningText"); inner != "" {
		o = inner.AppendMembers(nil)
	}
	var texts []string
	for _, key := range [...]string{"thinking", "reasoning", "reasoning_text", "text", "content", "summary"} {
		for item := range o.Get(key).Items() {
			texts = append(texts, cmp.Or(item.Get("text"), item).Text())
		}
	}
	return Part{Type: PartThinking, Text: strings.Join(texts, "\n"), Signature: o.Get("signature", "thought_signature", "thoughtSignature").Text()}
}

// media reads an image, a sound or a file, whose fields providers nest up to two objects deep.
func media(kind PartType, fields jsontext.Object) Part {
	o := append(jsontext.Object(nil), fields...)
	for range 2 {
		for _, member := range o {
			o = member.Value.AppendMembers(o)
		}
	}
	first := func(keys ...string) string {
		for _, key := range keys {
			for _, member := range o {
				if member.Key == key && member.Value.IsString() && !member.Value.IsEmpty() {
					return member.Value.Text()
				}
			}
		}
		return ""
	}
	part := Part{Type: kind, Source: "base64", MediaType: first("media_type", "mediaType", "mime_type", "mimeType", "contentType")}
	if format := first("format"); part.MediaType == "" && format != "" {
		part.MediaType = cmp.Or(mediaFamilies[kind], "application") + "/" + format
	}
	url := first("url", "uri", "file_uri", "fileUri", "image_url", "file_url")
	part.Data = cmp.Or(url, first("data", "bytes", "base64", "base64_image", "file_data", "image", "content"))
	switch {
	case part.Data == "":
		part.Source, part.Data = "file_id", first("file_id")
	case url != "" || strings.HasPrefix(part.Data, "http://") || strings.HasPrefix(part.Data, "https://"):
		part.Source = "url"
	}
	if rest, isData := strings.CutPrefix(part.Data, "data:"); isData {
		if mediaType, data, ok := strings.Cut(rest, ";base64,"); ok {
			part.Source, part.MediaType, part.Data = "base64", cmp.Or(mediaType, part.MediaType), data
		}
	}
	if kind == PartFile {
		family, _, _ := strings.Cut(cmp.Or(part.MediaType, first("modality")), "/")
		if mediaFamilies[PartType(family)] != "" {
			part.Type = PartType(family)
		} else if part.MediaType == "application/pdf" {
			part.Type = PartDocument
		}
	}
	return part
}

var mediaFamilies = map[PartType]string{PartImage: "image", PartAudio: "audio", PartVideo: "video"}
