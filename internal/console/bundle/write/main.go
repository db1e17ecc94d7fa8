// Command write rewrites internal/console/dist. `go generate ./internal/console` runs it.
package main

import (
	"log"
	"os"
	"path/filepath"

	"spanwell/internal/console/bundle"
)

func main() {
	files, err := bundle.Build(".")
	if err != nil {
		log.Fatal(err)
	}
	for name, content := range files {
		if err := os.WriteFile(filepath.Join("dist", name), content, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}
