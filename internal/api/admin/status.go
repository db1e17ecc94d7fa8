package admin

import (
	"net/http"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/engine/maintain"
)

// Status describes the installation.
type Status struct {
	Version string `json:"version"`
	// Now is the server's time, against which to judge LastRun.
	Now time.Time `json:"now"`
	// LastRun is null until a scheduled run of the job has ended.
	LastRun *maintain.LastRun `json:"last_run"`
}

func getStatus(c *api.Call) error {
	run, err := c.Job.LastRun(c.Context())
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, Status{Version: c.Version, Now: c.Now().UTC(), LastRun: run})
}
