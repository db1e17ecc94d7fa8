package price

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// openHosts serve open models at prices of their own, so the maker's price does not apply on them.
var openHosts = []string{
	"ollama", "ollama_chat", "vllm", "lmstudio", "lm_studio", "llama.cpp", "groq", "together", "together_ai", "togetherai",
	"fireworks", "fireworks_ai", "cerebras", "huggingface", "replicate", "deepinfra", "sambanova", "novita", "nebius",
}

func isOpenHost(provider, model string) bool {
	route, _, _ := strings.Cut(model, "/")
	return slices.Contains(openHosts, provider) || slices.Contains(openHosts, route)
}

// bareName drops a router's prefix, as in mistral/mistral-small-latest, and a resource's path or ARN.
func bareName(model string) string { return model[strings.LastIndexByte(model, '/')+1:] }

// cutProfile splits a Bedrock inference profile, such as "us", from the model's id.
func cutProfile(model string) (profile, id string) {
	profile, id, _ = strings.Cut(model, ".")
	if slices.Contains([]string{"global", "us", "us-gov", "eu", "apac", "au", "jp", "ca"}, profile) {
		return profile, id
	}
	return "", model
}

var (
	claudeVersionFirst = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`claude-(\d(?:-\d)?)-(opus|sonnet|haiku)`) })
	// snapshotSuffix is the end of a name that tells a release of a model, not another model.
	snapshotSuffix = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?:[-@]20\d\d-?\d\d-?\d\d|-\d\d-(?:20)?\d\d|[-@]00\d|-v\d|:\d+k?|[-@](?:latest|preview|exp)|:thinking|\[1m\])$`)
	})
)

// canonical gives the one spelling under which the built-in table keeps a name.
func canonical(name string) string {
	name = strings.ReplaceAll(name, ".", "-")
	if _, version, ok := strings.Cut(name, "claude-"); ok && version != "" && version[0] <= '9' {
		return claudeVersionFirst().ReplaceAllString(name, "claude-$2-$1")
	}
	return name
}

// withoutSnapshots gives name, and then name with one snapshot suffix after another removed.
func withoutSnapshots(name string) []string {
	names := []string{name}
	for at := snapshotSuffix().FindStringIndex(name); at != nil; at = snapshotSuffix().FindStringIndex(name) {
		name = name[:at[0]]
		names = append(names, name)
	}
	return names
}
