package price

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"
)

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

// isProprietary tells whether only a model's maker and its partners can serve it. They mostly charge
// the maker's price, whereas every host of an open model sets its own.
func isProprietary(model string) bool {
	name := bareName(model)
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	return slices.ContainsFunc([]string{"gpt-", "chatgpt-", "o1", "o3", "o4", "text-embedding-", "claude-", "gemini-", "grok-"}, hasPrefix) &&
		!hasPrefix("gpt-oss")
}

var (
	claudeVersionFirst = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`claude-(\d(?:-\d)?)-(opus|sonnet|haiku)`) })
	// snapshotSuffix is an ending that names a snapshot of any model, and never another model.
	snapshotSuffix = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?:[-@]20\d\d-?\d\d-?\d\d|-\d\d-(?:20)?\d\d|[-@]00\d|:\d+k?|[-@](?:latest|preview|exp)|:thinking|\[1m\])$`)
	})
	// releaseSuffix is an ending that may name a model with another price, as in mistral-large-2512.
	releaseSuffix = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?:-\d{4}|-v\d|-v0-\d|-instruct|-beta|-customtools)$`)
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

// stemsOf yields name, and then name with one ending after another removed. With each it tells whether
// a releaseSuffix was among them.
func stemsOf(name string) iter.Seq2[string, bool] {
	return func(yield func(string, bool) bool) {
		numbered := false
		for yield(name, numbered) {
			at := snapshotSuffix().FindStringIndex(name)
			if at == nil {
				at, numbered = releaseSuffix().FindStringIndex(name), true
			}
			if at == nil {
				return
			}
			name = name[:at[0]]
		}
	}
}
