package cli

import (
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"
)

// withFolders yields the names, with each folder replaced by the files in and below it, in order of name.
// A folder with no files is yielded itself, and one that cannot be read with its error.
func withFolders(names []string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for _, name := range names {
			files := []listedFile{{name: name}}
			if info, err := os.Stat(name); name != "-" && err == nil && info.IsDir() {
				if found := filesBelow(name); len(found) > 0 {
					files = found
				}
			}
			for _, file := range files {
				if !yield(file.name, file.err) {
					return
				}
			}
		}
	}
}

type listedFile struct {
	name string
	err  error
}

// filesBelow leaves out what file managers hide or add, and all but plain files and links to them.
func filesBelow(folder string) (files []listedFile) {
	_ = fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error { // each error goes into files
		name := filepath.Join(folder, path)
		if name == "-" {
			name = "./-"
		}
		switch {
		case err != nil:
			files = append(files, listedFile{name, err})
		case path != "." && isHiddenFile(entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case entry.IsDir() || isHiddenFile(entry.Name()):
		default:
			if info, err := os.Stat(name); err != nil || info.Mode().IsRegular() {
				files = append(files, listedFile{name: name})
			}
		}
		return nil
	})
	return files
}

func isHiddenFile(name string) bool {
	return strings.HasPrefix(name, ".") || name == "__MACOSX" || name == "Thumbs.db" || name == "desktop.ini"
}
