package stack

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"spanwell/internal/testkit/storetest"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

// Call is an action on a resource, which is written as in the template: "${Table.Arn}/index/ByRun".
type Call struct{ Action, Resource string }

// Grant is one action of a statement, with the statement's resources.
type Grant struct {
	Action    string
	Resources []string
}

const (
	tableARN  = "${Table.Arn}"
	bucketARN = "${Bucket.Arn}"
)

// Grants lists what the function's policy allows.
func (f *Function) Grants() []Grant {
	var grants []Grant
	for _, policy := range f.Policies {
		for _, statement := range policy.Statement {
			for _, action := range statement.Action {
				grants = append(grants, Grant{action, resources(statement.Resource)})
			}
		}
	}
	return grants
}

func resources(value any) (names []string) {
	switch value := value.(type) {
	case string:
		return []string{value}
	case []any:
		for _, each := range value {
			names = append(names, resources(each)...)
		}
	}
	return names
}

// covers tells whether the grant allows a call. It does not expand a wildcard in an action, so a policy
// that has one fails the test.
func (g Grant) covers(call Call) bool {
	return g.Action == call.Action && slices.ContainsFunc(g.Resources, func(resource string) bool {
		prefix, wild := strings.CutSuffix(resource, "*")
		return resource == call.Resource || (wild && strings.HasPrefix(call.Resource, prefix))
	})
}

var deletedKey = regexp.MustCompile(`<Key>([^<]*)</Key>`)

// calls tells what IAM would check for a request to DynamoDB, SNS or S3.
func calls(r *http.Request, body []byte) (needed []Call) {
	if _, action, ok := strings.Cut(r.Header.Get("X-Amz-Target"), "."); ok {
		if index := gjson.GetBytes(body, "IndexName"); index.Exists() {
			return []Call{{"dynamodb:" + action, tableARN + "/index/" + index.Str}}
		}
		return []Call{{"dynamodb:" + action, tableARN}}
	}
	if r.Method == http.MethodPost && r.URL.Path == "/" {
		form, _ := url.ParseQuery(string(body)) // What cannot be read matches no grant.
		return []Call{{"sns:" + form.Get("Action"), strings.Replace(form.Get("TopicArn"), TopicARN, "${AlarmTopic}", 1)}}
	}
	_, key, _ := strings.Cut(r.URL.Path[1:], "/")
	switch {
	case r.Method == http.MethodPost && r.URL.Query().Has("delete"):
		for _, found := range deletedKey.FindAllSubmatch(body, -1) {
			needed = append(needed, Call{"s3:DeleteObject", bucketARN + "/" + string(found[1])})
		}
		return needed
	case r.Method == http.MethodGet && key == "":
		return []Call{{"s3:ListBucket", bucketARN}}
	case r.Method == http.MethodGet && r.URL.Query().Has("X-Amz-Signature"):
		return []Call{{"s3:GetObject", bucketARN + "/" + key}}
	case r.Method == http.MethodGet:
		// Without ListBucket a missing object is an "access denied", which the store would not take for missing.
		return []Call{{"s3:GetObject", bucketARN + "/" + key}, {"s3:ListBucket", bucketARN}}
	case r.Method == http.MethodPut:
		return []Call{{"s3:PutObject", bucketARN + "/" + key}}
	}
	return []Call{{"s3:" + r.Method, r.URL.RequestURI()}}
}

// Guard stands between one function and the emulator, and refuses what the function's policy does not allow.
type Guard struct {
	grants []Grant
	// moto serves the bucket and the topic.
	table, moto http.Handler

	mu       sync.Mutex
	used     map[int]bool
	refused  []Call
	withheld string
}

func newGuard(t testing.TB, f *Function, cloud storetest.Cloud) *Guard {
	proxy := func(address string) http.Handler {
		target, err := url.Parse(address)
		require.NoError(t, err)
		return httputil.NewSingleHostReverseProxy(target)
	}
	return &Guard{grants: f.Grants(), table: proxy(cloud.DynamoURL), moto: proxy(cloud.S3URL), used: map[int]bool{}}
}

// Withhold refuses an action from now on, as if the policy lacked it. An empty one ends that.
func (g *Guard) Withhold(action string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.withheld = action
}

func (g *Guard) allow(needed []Call) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, call := range needed {
		i := slices.IndexFunc(g.grants, func(grant Grant) bool { return grant.covers(call) })
		if i < 0 || call.Action == g.withheld {
			g.refused = append(g.refused, call)
			return false
		}
		g.used[i] = true
	}
	return true
}

func (g *Guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil || !g.allow(calls(r, body)) {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	if r.Header.Get("X-Amz-Target") != "" {
		g.table.ServeHTTP(w, r)
	} else {
		g.moto.ServeHTTP(w, r)
	}
}

// Audit returns the calls that the policy lacked, and its grants that no call needed.
func (g *Guard) Audit() (refused []Call, unused []Grant) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for i, grant := range g.grants {
		if !g.used[i] {
			unused = append(unused, grant)
		}
	}
	return slices.Clone(g.refused), unused
}
