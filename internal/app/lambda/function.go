// Package lambda is the wiring that the Lambda functions share.
package lambda

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"spanwell/internal/app"
	"spanwell/internal/store"
	"spanwell/internal/store/awsstore"
)

// initTimeout keeps the first look at the table within the 10 s that Lambda allows a start.
const initTimeout = 5 * time.Second

// Function is Spanwell inside one Lambda instance.
type Function struct {
	store  store.Store
	config app.Config
	// metrics takes records in CloudWatch's embedded metric format.
	metrics io.Writer
	stack   string

	mu  sync.Mutex
	app *app.App
}

// Open reads the settings from the environment. It fails only for bad settings: a table that cannot
// be reached is tried again by each invocation.
func Open(ctx context.Context) (*Function, error) {
	config, err := app.ConfigFromEnv()
	slog.SetLogLoggerLevel(slog.LevelError) // for a main's log.Fatal
	slog.SetDefault(config.Log)
	if err != nil {
		return nil, err
	}
	if megabytes, err := strconv.ParseInt(os.Getenv("AWS_LAMBDA_FUNCTION_MEMORY_SIZE"), 10, 64); err == nil {
		config.CacheSize = cmp.Or(config.CacheSize, app.ByteSize(megabytes<<20/4))
		if os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(megabytes << 20 * 85 / 100)
		}
	}
	st, err := awsstore.Open(ctx, os.Getenv("SPANWELL_TABLE"), os.Getenv("SPANWELL_BUCKET"))
	if err != nil {
		return nil, err
	}
	f := &Function{store: st, config: config, metrics: os.Stdout, stack: cmp.Or(os.Getenv("SPANWELL_STACK"), "spanwell")}
	ctx, cancel := context.WithTimeout(ctx, initTimeout)
	defer cancel()
	_, _ = f.ready(ctx) // It logs its error.
	return f, nil
}

func (f *Function) ready(ctx context.Context) (_ *app.App, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.app == nil {
		if f.app, err = app.New(ctx, f.store, f.config); err != nil {
			f.config.Log.Error("cannot open the store", "error", err)
		}
	}
	return f.app, err
}
