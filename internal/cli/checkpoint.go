package cli

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// checkpointLife bounds how long an interrupted command may go on from where it stopped. Prices and
// settings may have changed since.
const checkpointLife = 24 * time.Hour

// checkpoint is the path of a file, in the user's cache folder, that holds how far a command has got.
// Such a command is safe to repeat, so a checkpoint that cannot be written or read is no error.
type checkpoint string

// checkpointOf gives the checkpoint of a command with these arguments, on this target.
func checkpointOf(t *target, command string, arguments ...string) checkpoint {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	folder, _ := filepath.Abs(t.dataFolder())
	name := sha256.Sum256(fmt.Appendf(nil, "%q %q", []string{t.url, t.table, t.bucket, folder}, arguments))
	return checkpoint(filepath.Join(cache, "spanwell", fmt.Sprintf("%s-%x.json", command, name[:12])))
}

func (c checkpoint) load(state any) bool {
	info, err := os.Stat(string(c))
	if err != nil || time.Since(info.ModTime()) > checkpointLife {
		return false
	}
	data, err := os.ReadFile(string(c))
	return err == nil && json.Unmarshal(data, state) == nil
}

func (c checkpoint) store(state any) {
	data, err := json.Marshal(state)
	if c != "" && err == nil && os.MkdirAll(filepath.Dir(string(c)), 0o700) == nil {
		_ = os.WriteFile(string(c), data, 0o600)
	}
}

func (c checkpoint) remove() { _ = os.Remove(string(c)) }
