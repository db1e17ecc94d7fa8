package doctor

import (
	"context"
	"fmt"
	"net/url"
	"strings"
)

const listTools = `{"jsonrpc":"2.0","id":1,"method":"tools/list"}`

// probe is a request, and a value that its JSON answer must have.
type probe struct {
	request    request
	path, want string
}

func (d *doctor) probing(name, remedy string, probes ...probe) check {
	return check{name: name, remedy: remedy, run: func(ctx context.Context) error {
		for _, p := range probes {
			if err := d.expect(ctx, p.request, p.path, p.want); err != nil {
				return err
			}
		}
		return nil
	}}
}

// readChecks reach each of the query functions on AWS.
func (d *doctor) readChecks() []check {
	s := d.sample
	api := func(name string, probes ...probe) check {
		return d.probing(name+" API", "Let this API's paths through to Spanwell unchanged. On AWS, run `make routes` and deploy again.", probes...)
	}
	// named counts the elements of a list that have the sample's name.
	named := func(r request, list, field string) probe {
		return probe{r, fmt.Sprintf("%s.#(%s==%q)#|#", list, field, s.name), "1"}
	}
	sideSeat := func(project string) string { return "/api/v1/project/" + url.PathEscape(project) + "/otel/spans" }
	byName := url.QueryEscape(fmt.Sprintf(`[{"type":"string","column":"span_name","operator":"=","value":%q}]`, s.name))
	// Browsers leave square brackets in a query as they are.
	rawBrackets := strings.NewReplacer("%5B", "[", "%5D", "]").Replace(byName)
	onlySample := fmt.Sprintf("[%q]", s.id())
	nameQuery := "q=" + url.QueryEscape(fmt.Sprintf("name=%q", s.name))

	return []check{
		d.probing("encoded paths", "The gateway or proxy decodes or normalises paths. Have it pass them on as they come "+
			"(in nginx, proxy_pass with no path), or name projects in paths by their ids.",
			probe{get("/api/admin/v1/projects/" + url.PathEscape(d.projectName)), "id", d.projectID},
			probe{get(sideSeat(d.projectName) + "?trace_id=" + s.trace()), "data.#.span_id", onlySample}),
		d.probing("brackets in a query", "The gateway or proxy refuses or changes brackets, which the filters of SideSeat's and "+
			"Opik's APIs have. Let them through, or have clients percent-encode [ ] { } and quotes.",
			probe{get(sideSeat(d.projectID) + "?filters=" + byName), "data.#.span_id", onlySample},
			probe{get(sideSeat(d.projectID) + "?filters=" + rawBrackets), "data.#.span_id", onlySample}),
		api("native",
			probe{get("/api/native/v1/spans?" + nameQuery), "total", "1"},
			probe{get("/api/native/v1/aggregate?" + nameQuery), "groups.0.totals.spans", "1"}),
		api("Brokle",
			probe{get("/api/v1/spans/" + s.id()), "data.name", s.name},
			probe{get("/api/v1/traces/" + s.trace() + "/spans"), "data.rootSpan.name", s.name}),
		api("vLLora", named(get("/spans?operationNames="+s.name), "data", "operation_name")),
		api("SideSeat", probe{get(sideSeat(d.projectID) + "?trace_id=" + s.trace()), "data.#.span_id", onlySample}),
		api("Opik", named(get("/v1/private/traces?truncate=true&size=100&project_id="+d.projectID), "content", "name")),
		api("Respan", named(postJSON("/api/request-logs/list/", fmt.Sprintf(`{"filters":{"span_name":{"operator":"","value":[%q]}}}`, s.name)), "results", "span_name")),
		api("Langfuse", probe{get("/api/public/health"), "status", "OK"}),
		api("MCP", probe{postJSON("/mcp", listTools, "Accept", "application/json, text/event-stream"), `result.tools.#(name=="get_span").name`, "get_span"}),
		api("LangSmith", probe{get("/langsmith/info"), "batch_ingest_config.use_multipart_endpoint", "true"}),
	}
}
