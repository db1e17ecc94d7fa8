// Package upkeep serves the rollup job, verify, reindex and backup, which concern all projects.
package upkeep

import (
	"errors"
	"net/http"
	"strconv"

	"spanwell/internal/api"
	"spanwell/internal/auth"
	"spanwell/internal/engine/backup"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/store"
)

// Prefix starts the path of every route.
const Prefix = "/api/admin/v1"

// Codes of errors.
const (
	// CodeBusy goes with 409 while another run of the rollup job is under way.
	CodeBusy = "ROLLUP_BUSY"
	// CodeNeedsStore goes with 400 where the work would scan a DynamoDB table, which no request does.
	CodeNeedsStore = "NEEDS_STORE"
)

// DamagedTrailer is the trailer of a backup that counts the spans left out as unreadable.
const DamagedTrailer = "Spanwell-Damaged-Spans"

// Reindexed is the answer to a reindex.
type Reindexed struct {
	Spans int `json:"spans"`
}

// API gives the routes.
func API() api.API {
	route := func(method, path string, scans bool, handle func(*api.Call) error) api.Route {
		return api.Route{
			Method: method, Path: Prefix + path, Function: api.Admin, Scope: auth.Admin,
			Streams: scans, Handle: guarded(scans, handle),
		}
	}
	return api.API{Name: "upkeep", WriteError: api.WriteError, Routes: []api.Route{
		route(http.MethodPost, "/compact", false, compact),
		route(http.MethodPost, "/verify", true, verify),
		route(http.MethodPost, "/reindex", true, reindex),
		route(http.MethodPost, "/backup", true, streamBackup),
	}}
}

func guarded(scans bool, handle func(*api.Call) error) func(*api.Call) error {
	return func(c *api.Call) error {
		if c.Principal.Project != "" {
			return api.Errorf(http.StatusForbidden, "this needs a credential for all projects")
		}
		if _, local := c.Job.Store.Table.(store.Scrubber); scans && !local {
			return api.Errorf(http.StatusBadRequest,
				"this reads the whole DynamoDB table, which no request does: run the command with --table and --bucket in place of --url").WithCode(CodeNeedsStore)
		}
		err := handle(c)
		if errors.Is(err, maintain.ErrBusy) {
			return api.Errorf(http.StatusConflict, "%v", maintain.ErrBusy).WithCode(CodeBusy)
		}
		return err
	}
}

func answer(c *api.Call, value any, err error) error {
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, value)
}

// compact runs the job once, for as long as a request may last.
func compact(c *api.Call) error {
	report, err := c.Job.Run(c.Context())
	return answer(c, report, err)
}

func verify(c *api.Call) error {
	verification, err := c.Job.Verify(c.Context())
	return answer(c, verification, err)
}

func reindex(c *api.Call) error {
	spans, err := c.Job.Reindex(c.Context())
	return answer(c, Reindexed{spans}, err)
}

func streamBackup(c *api.Call) error {
	header := c.Response.Header()
	header.Set("Content-Type", "application/octet-stream")
	header.Set("Trailer", DamagedTrailer)
	damaged := 0
	_, err := backup.Write(c.Context(), c.Job.Store, c.Response, func(damage error) {
		damaged++
		c.Log.Error("a backup leaves out a span", "error", damage)
	})
	header.Set(DamagedTrailer, strconv.Itoa(damaged))
	return err
}
