package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"spanwell/internal/api/admin"
)

const (
	// maxLag is also the bound of the template's alarm.
	maxLag      = 15 * time.Minute
	jobPollWait = 2 * time.Second
)

func (d *doctor) checkServer(ctx context.Context) error {
	a, err := d.send(ctx, get("/healthz"))
	if err == nil && gjson.GetBytes(a.body, "status").Str != "ok" {
		return fmt.Errorf("GET /healthz: the answer is not Spanwell's: %.80q", a.body)
	}
	return err
}

func (d *doctor) createProject(ctx context.Context) error {
	create := postJSON(admin.Prefix+"/projects", fmt.Sprintf(`{"name":%q}`, d.projectName))
	a, err := d.send(ctx, create)
	if err != nil {
		return err
	}
	d.projectID = gjson.GetBytes(a.body, "id").Str
	if d.projectID == "" {
		return fmt.Errorf("%v: the answer has no id: %.80q", create, a.body)
	}
	return nil
}

func (d *doctor) deleteProject(ctx context.Context) error {
	_, err := d.send(ctx, request{method: http.MethodDelete, path: admin.Prefix + "/projects/" + d.projectID})
	return err
}

var pageLink = regexp.MustCompile(`(?:href|src)="(?:[^"]*/)?(console/[^"]+)"`)

// checkConsole asks for the page's files all at once and does not retry, as a browser does.
func (d *doctor) checkConsole(ctx context.Context) error {
	page, err := d.send(ctx, get("/"))
	if err != nil {
		return err
	}
	links := pageLink.FindAllSubmatch(page.body, -1)
	if len(links) == 0 {
		return fmt.Errorf("GET /: the answer is not the console's page: %.80q", page.body)
	}
	var files errgroup.Group
	for _, link := range links {
		files.Go(func() error {
			file := get((&url.URL{Path: "/" + string(link[1])}).EscapedPath())
			a, err := d.sendOnce(ctx, file)
			if kind := a.header.Get("Content-Type"); err == nil && strings.HasSuffix(file.path, ".js") && !strings.Contains(kind, "javascript") {
				return fmt.Errorf("%v: a browser does not run a script of the type %q", file, kind)
			}
			return err
		})
	}
	return files.Wait()
}

// checkJob waits for a good run, because a new installation has had none, and an upgrade may have mended the last.
func (d *doctor) checkJob(ctx context.Context) error {
	deadline := time.Now().Add(d.JobWait)
	for first := true; ; first = false {
		err := d.judgeLastRun(ctx)
		if _, mayChange := errors.AsType[*diagnosis](err); !mayChange || !time.Now().Before(deadline) {
			return err
		}
		if first {
			d.Note(fmt.Sprintf("waiting up to %v for a run of the scheduled job", d.JobWait))
		}
		select {
		case <-time.After(jobPollWait):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (d *doctor) judgeLastRun(ctx context.Context) error {
	a, err := d.send(ctx, get(admin.Prefix+"/status"))
	if err != nil {
		return err
	}
	var status admin.Status
	if err := json.Unmarshal(a.body, &status); err != nil {
		return fmt.Errorf("the status cannot be read: %w", err)
	}
	const checkSchedule = "With `serve`, --rollup-interval must not be 0. On AWS, check the schedule in EventBridge Scheduler " +
		"and the log of the function rollup. If the schedule is slow, run this again with a longer --job-wait."
	run := status.LastRun
	if run == nil {
		return &diagnosis{"no scheduled run has ended yet", checkSchedule}
	}
	age, lag := status.Now.Sub(run.EndedAt), time.Duration(run.LagSeconds*float64(time.Second))
	switch {
	case age > maxLag:
		return &diagnosis{fmt.Sprintf("the last scheduled run ended %v ago", age.Round(time.Second)), checkSchedule}
	case run.Error != "":
		return &diagnosis{"the last scheduled run failed: " + run.Error, "Mend what the error names, and try that with `spanwell compact`."}
	case lag > maxLag:
		return &diagnosis{
			fmt.Sprintf("the job is behind: it left a batch unmerged that was %v old", lag.Round(time.Second)),
			"Run `spanwell compact` to catch up. On AWS, run the job more often (RollupSchedule), or set FunctionSize=standard.",
		}
	}
	return nil
}
