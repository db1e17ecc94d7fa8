// Package doctor tries a running Spanwell from outside, as its senders and readers will use it.
// It writes only to a project of its own, which it deletes again.
package doctor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// cleanUpTime bounds the deletion of the project, which also follows an interrupt.
const cleanUpTime = time.Minute

// Options names the installation.
type Options struct {
	// URL has no trailing slash.
	URL string
	// Key needs every scope in every project.
	Key    string
	Client *http.Client
	// JobWait is how long to wait for a good run of the scheduled job.
	JobWait time.Duration
	// Note is told why a check is taking long.
	Note func(string)
}

// Result is the outcome of one check.
type Result struct {
	Check string `json:"check"`
	OK    bool   `json:"ok"`
	// Cause and Remedy are set for a failure.
	Cause  string `json:"cause,omitempty"`
	Remedy string `json:"remedy,omitempty"`
}

type check struct {
	name string
	run  func(context.Context) error
	// remedy applies unless the error itself points to another.
	remedy string
}

type doctor struct {
	Options
	projectName, projectID string
	// sample is a span that was stored, for the checks that read.
	sample *testSpan
}

// Run makes the checks and reports each. It leaves out those that an earlier failure makes pointless.
func Run(ctx context.Context, options Options, report func(Result)) {
	// The name has what a gateway may decode or split at.
	d := &doctor{Options: options, projectName: "doctor/" + strings.ToLower(rand.Text()[:8]) + " a%20b"}
	passes := func(ctx context.Context, c check) bool {
		err := c.run(ctx)
		if errors.Is(ctx.Err(), context.Canceled) {
			return false
		}
		result := Result{Check: c.name, OK: err == nil}
		if err != nil {
			result.Cause, result.Remedy = err.Error(), remedyFor(err, c.remedy)
		}
		report(result)
		return result.OK
	}
	if !passes(ctx, check{"server", d.checkServer, "Give the base URL of a running Spanwell. On AWS that is the stack's output Url."}) {
		return
	}
	if !passes(ctx, check{"project", d.createProject, seeLog}) {
		return
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cleanUpTime)
		defer cancel()
		passes(ctx, check{"clean-up", d.deleteProject, fmt.Sprintf("Run `spanwell projects delete %s`.", d.projectID)})
	}()
	for _, c := range d.writeChecks() {
		passes(ctx, c)
	}
	if d.sample != nil {
		for _, c := range d.readChecks() {
			passes(ctx, c)
		}
	}
	passes(ctx, check{"console", d.checkConsole, "Let GET / and GET /console/... through to Spanwell unchanged. On AWS, deploy again."})
	passes(ctx, check{"scheduled job", d.checkJob, seeLog})
}
