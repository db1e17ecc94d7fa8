package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"spanwell/internal/api/mcp"
	"spanwell/internal/app"
	"spanwell/internal/app/snstopic"
	"spanwell/internal/engine"
	"spanwell/internal/store"
	"spanwell/internal/store/awsstore"
	"spanwell/internal/store/embedded"
)

// target is the Spanwell that a command works on: a data folder, a table and bucket, or a server.
// What it opens stays open until the command ends.
type target struct {
	data, table, bucket, url, key string
	config                        app.Config

	opened *app.App
	folder *embedded.DB
}

func (t *target) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&t.data, "data", "", "data folder `DIR` (default "+defaultFolder()+")")
	flags.StringVar(&t.table, "table", "", "DynamoDB table `NAME`, with --bucket")
	flags.StringVar(&t.bucket, "bucket", "", "S3 bucket `NAME`, with --table")
	flags.StringVar(&t.url, "url", "", "`URL` of a running Spanwell")
	flags.StringVar(&t.key, "key", "", "API `KEY` or token for --url")
	t.config.AddStoreFlags(flags)
}

// kinds lists the kinds of target that are named so far, each by its flag.
func (t *target) kinds() []string {
	var kinds []string
	if t.data != "" {
		kinds = append(kinds, "--data")
	}
	if t.table != "" || t.bucket != "" {
		kinds = append(kinds, "--table")
	}
	if t.url != "" {
		kinds = append(kinds, "--url")
	}
	return kinds
}

// prefer clears every kind of target but those given, so that a flag wins over a variable that names
// another kind.
func (t *target) prefer(kinds []string) {
	if len(kinds) == 0 {
		return
	}
	if !slices.Contains(kinds, "--data") {
		t.data = ""
	}
	if !slices.Contains(kinds, "--table") {
		t.table, t.bucket = "", ""
	}
	if !slices.Contains(kinds, "--url") {
		t.url = ""
	}
}

func (t *target) check() error {
	if kinds := t.kinds(); len(kinds) > 1 {
		return fmt.Errorf("%s (or their SPANWELL_* variables) name different stores; give one", strings.Join(kinds, " and "))
	}
	if (t.table == "") != (t.bucket == "") {
		return errors.New("--table and --bucket go together")
	}
	return nil
}

// remote tells whether the target is a running Spanwell, which only client can reach.
func (t *target) remote() bool { return t.url != "" }

// exclusive tells whether the target is a data folder, which no other process can use meanwhile.
func (t *target) exclusive() bool { return t.url == "" && t.table == "" }

// open gives the app on a data folder, or on a table and bucket.
func (t *target) open(ctx context.Context) (*app.App, error) {
	if t.opened != nil {
		return t.opened, nil
	}
	st, err := t.openStore(ctx)
	if err != nil {
		return nil, err
	}
	t.config.Alerts.Publisher = snstopic.Publisher
	t.config.MCP = mcp.Handle
	t.opened, err = app.New(ctx, st, t.config)
	return t.opened, err
}

func (t *target) openStore(ctx context.Context) (store.Store, error) {
	if err := t.check(); err != nil {
		return store.Store{}, err
	}
	switch {
	case t.remote():
		return store.Store{}, errors.New("this command works on the store itself: give --data, or --table and --bucket, in place of --url")
	case t.table != "":
		return awsstore.Open(ctx, t.table, t.bucket)
	}
	if t.folder == nil {
		folder, err := embedded.Open(t.dataFolder())
		if errors.Is(err, embedded.ErrInUse) {
			return store.Store{}, fmt.Errorf("the data folder %s is in use by another process; if that is `spanwell serve`, go through it with --url %s",
				t.dataFolder(), t.serverOfFolder())
		}
		if err != nil {
			return store.Store{}, err
		}
		t.folder = folder
	}
	t.config.Packing = engine.FolderPacking
	return t.folder.Store(), nil
}

func (t *target) close() error {
	if t.folder == nil {
		return nil
	}
	return t.folder.Close()
}

// String names the target for a user.
func (t *target) String() string {
	switch {
	case t.remote():
		return "the server " + t.url
	case t.table != "":
		return "the table " + t.table
	}
	folder, err := filepath.Abs(t.dataFolder())
	if err != nil {
		folder = t.dataFolder()
	}
	return "the data folder " + folder
}

// requireFolder refuses a data folder that does not exist. Opening a mistyped one would create it, and
// the command would then succeed on an empty store.
func (t *target) requireFolder() error {
	if !t.exclusive() {
		return nil
	}
	if _, err := os.Stat(t.dataFolder()); os.IsNotExist(err) {
		return fmt.Errorf("%s does not exist; check --data, or give --url for a running server", t)
	}
	return nil
}

func (t *target) dataFolder() string {
	if t.data != "" {
		return t.data
	}
	return defaultFolder()
}

// addressFile is where serve notes its URL, for the error of a command that finds the folder in use.
func (t *target) addressFile() string { return filepath.Join(t.dataFolder(), "server-url") }

func (t *target) serverOfFolder() string {
	if url, err := os.ReadFile(t.addressFile()); err == nil {
		return string(url)
	}
	return "http://" + defaultAddress
}

// defaultFolder gives the user's data folder, by the custom of the system.
func defaultFolder() string {
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "spanwell")
	}
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		if dir, err := os.UserConfigDir(); err == nil {
			return filepath.Join(dir, "spanwell")
		}
	}
	if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "share", "spanwell")
	}
	return ".spanwell"
}
