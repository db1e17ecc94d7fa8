package admin

import (
	"errors"
	"net/http"
	"strconv"

	"spanwell/internal/api"
	"spanwell/internal/engine/backup"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/store"
)

// Codes of errors.
const (
	// CodeBusy goes with 409 while another run of the scheduled job is under way.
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

// scanning refuses work that reads the whole table, unless the table is in a data folder.
func scanning(handle func(*api.Call) error) func(*api.Call) error {
	return func(c *api.Call) error {
		if _, local := c.Job.Store.Table.(store.Scrubber); !local {
			return badRequest(
				"this reads the whole DynamoDB table, which no request does: run the command with --table and --bucket in place of --url").WithCode(CodeNeedsStore)
		}
		return handle(c)
	}
}

// answerJob sends the result of work that needs the scheduled job's lease.
func answerJob(c *api.Call, value any, err error) error {
	if errors.Is(err, maintain.ErrBusy) {
		return api.Errorf(http.StatusConflict, "%v", maintain.ErrBusy).WithCode(CodeBusy)
	}
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, value)
}

// compact runs the job once, for as long as a request may last. Alerts follow only a run that has left
// nothing to do, so that a slow receiver cannot delay the caller's next one.
func compact(c *api.Call) error {
	report, err := c.Job.Run(c.Context())
	if err == nil && report.Done {
		if _, err := c.Alerts.Run(c.Context()); err != nil {
			c.Log.Error("some alerts could not be checked or delivered", "error", err)
		}
	}
	return answerJob(c, report, err)
}

func verify(c *api.Call) error {
	verification, err := c.Job.Verify(c.Context())
	return answerJob(c, verification, err)
}

func reindex(c *api.Call) error {
	spans, err := c.Job.Reindex(c.Context())
	return answerJob(c, Reindexed{spans}, err)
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
