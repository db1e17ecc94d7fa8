// Package lambda runs Spanwell in AWS Lambda. It wires a function to its table and bucket, and adapts
// API Gateway's events to net/http. No other package imports aws-lambda-go-api-proxy.
package lambda

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"spanwell/internal/app"
	"spanwell/internal/store"
	"spanwell/internal/store/awsstore"
)

// initTimeout keeps the first read of the table within the 10 s that Lambda allows for initialisation.
const initTimeout = 5 * time.Second

// Function is Spanwell inside one Lambda instance.
type Function struct {
	store  store.Store
	config app.Config
	// metrics takes records in CloudWatch's embedded metric format.
	metrics      io.Writer
	stack        string
	maxBodyBytes int

	mu  sync.Mutex
	app *app.App
}

// Open reads the settings from the environment. It fails only for bad settings: a table that cannot
// be reached is tried again by each invocation. The options add the parts that few functions need.
func Open(ctx context.Context, options ...func(*app.Config)) (*Function, error) {
	config, err := app.ConfigFromEnv()
	slog.SetLogLoggerLevel(slog.LevelError) // for a main's log.Fatal
	slog.SetDefault(config.Log)
	if err != nil {
		return nil, err
	}
	for _, option := range options {
		option(&config)
	}
	st, err := awsstore.Open(ctx, os.Getenv("SPANWELL_TABLE"), os.Getenv("SPANWELL_BUCKET"))
	if err != nil {
		return nil, err
	}
	f := &Function{store: st, config: config, metrics: os.Stdout, stack: cmp.Or(os.Getenv("SPANWELL_STACK"), "spanwell")}
	f.fitMemory()
	ctx, cancel := context.WithTimeout(ctx, initTimeout)
	defer cancel()
	_, _ = f.openApp(ctx) // It logs its error.
	return f, nil
}

// openApp returns the app, and opens it first if no earlier call has succeeded.
func (f *Function) openApp(ctx context.Context) (*app.App, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.app != nil {
		return f.app, nil
	}
	opened, err := app.New(ctx, f.store, f.config)
	if err != nil {
		f.config.Log.Error("cannot open the store", "error", err)
		return nil, err
	}
	f.app = opened
	return opened, nil
}
